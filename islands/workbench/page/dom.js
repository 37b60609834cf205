// Building blocks of the page. Text from files only ever becomes text nodes.

/** Return a new HTML element. An attribute such as "onclick" becomes a listener whose errors are shown. */
export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), guarded(value));
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

/** Replace the element's children, and return it. Lists are flattened, and empty children left out. */
export function fill(element, ...children) {
  element.replaceChildren(...children.flat(2).filter((child) => child || child === 0));
  return element;
}

/** Return a new SVG element. */
export function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

/** Return the element of an SVG text. It must come from the server, which has escaped every name in it. */
export const parseSvg = (text) =>
  document.importNode(new DOMParser().parseFromString(text, "image/svg+xml").documentElement, true);

export const picture = (text) => text && make("div", { class: "picture" }, parseSvg(text));

let fading;

/** Show a message at the foot of the page. It fades, unless it is an error or `stays`. */
export function say(text, { failed = false, stays = failed } = {}) {
  const message = document.getElementById("message");
  message.textContent = text;
  message.className = failed ? "failed" : "";
  message.onclick = () => say("");
  clearTimeout(fading);
  if (!stays) fading = setTimeout(() => message.replaceChildren(), 7000);
}

/** Return a function that does `action`, and shows any error as a message. */
export function guarded(action) {
  return async (...values) => {
    try {
      await action(...values);
    } catch (error) {
      say(error.message, { failed: true });
    }
  };
}

export const button = (label, onclick, attributes = {}) =>
  make("button", { type: "button", onclick, ...attributes }, label);

export const labelled = (label, control) => make("label", {}, label, control);
export const notes = (texts, kind = "note") => texts.map((text) => make("p", { class: kind }, text));
export const amount = (value) => value.toLocaleString("en-US", { maximumFractionDigits: 0 });

/** Return a drop-down list. `options` are values, or pairs of a value and its label. */
export function select(options, chosen, attributes = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const items = pairs.map(([value, label]) => make("option", { value, selected: value === chosen }, label));
  return make("select", attributes, items);
}

/** Return a row of large figures, from an object that has each under the words that follow it. */
export function figures(values) {
  const items = Object.entries(values).map(([label, value]) => make("span", {}, make("b", {}, value), ` ${label}`));
  return make("div", { class: "figures" }, items);
}

/** Return a table that the server sent, with its title. `extra` may give one more cell for each row. */
export function table({ title, headings, numeric, rows }, extra) {
  const cell = (tag) => (text, k) => make(tag, { class: numeric[k] ? "number" : false }, text);
  const head = make("thead", {}, make("tr", {}, headings.map(cell("th")), extra && make("th")));
  const body = rows.map((row, k) => make("tr", {}, row.map(cell("td")), extra && make("td", {}, extra(k))));
  const grid = make("table", { "aria-label": title }, head, make("tbody", {}, body));
  return make("section", {}, make("h2", {}, title), make("div", { class: "scroll" }, grid));
}

export const tables = (all) =>
  make(
    "div",
    { class: "columns" },
    all.map((each) => table(each)),
  );
