// Building blocks of the page. Text from files only ever becomes text nodes.

export function make(tag, attributes = {}, ...children) {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (name.startsWith("on")) element.addEventListener(name.slice(2), guarded(value));
    else if (value !== false && value !== undefined) element.setAttribute(name, value === true ? "" : value);
  }
  return fill(element, ...children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(2).filter((child) => child || child === 0));
  return element;
}

export function shape(tag, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  for (const [name, value] of Object.entries(attributes)) element.setAttribute(name, value);
  element.textContent = text;
  return element;
}

/** From the server, which has escaped every name in it. */
export const parseSvg = (text) =>
  document.importNode(new DOMParser().parseFromString(text, "image/svg+xml").documentElement, true);

export const picture = (text) => text && make("div", { class: "picture" }, parseSvg(text));

let fading;

/** An error, or a message that `stays`, is shown until the next. */
export function say(text, { failed = false, stays = failed } = {}) {
  const message = document.getElementById("message");
  message.textContent = text;
  message.className = failed ? "failed" : "";
  message.onclick = () => say("");
  clearTimeout(fading);
  if (!stays) fading = setTimeout(() => message.replaceChildren(), 7000);
}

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

/** `options` are values, or pairs of a value and its label. */
export function select(options, chosen, attributes = {}) {
  const pairs = options.map((option) => (Array.isArray(option) ? option : [option, option]));
  const items = pairs.map(([value, label]) => make("option", { value, selected: value === chosen }, label));
  return make("select", attributes, items);
}

export function figures(values) {
  const items = Object.entries(values).map(([label, value]) => make("span", {}, make("b", {}, value), ` ${label}`));
  return make("div", { class: "figures" }, items);
}

/** `extra` may add a cell to each row. */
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
