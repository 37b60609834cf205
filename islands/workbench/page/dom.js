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
  element.replaceChildren(...children.flat(Number.POSITIVE_INFINITY).filter((child) => child || child === 0));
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

/** Return a button for an action that takes a while. It shows that, and ignores clicks until it is done. */
export function slowButton(label, action, attributes = {}) {
  const element = button(label, onclick, attributes);
  async function onclick() {
    if (element.ariaBusy) return;
    element.ariaBusy = "true";
    try {
      await action();
    } finally {
      element.ariaBusy = null;
    }
  }
  return element;
}

let helpCount = 0;

/** Return a control under its label, with a line of help below it if there is one. */
export function labelled(label, control, help) {
  const field = make("label", {}, make("span", {}, label), control);
  control.setAttribute("aria-label", control.getAttribute("aria-label") ?? label);
  if (!help) return field;
  helpCount += 1;
  control.setAttribute("aria-describedby", `help-${helpCount}`);
  return make("div", { class: "field" }, field, make("div", { class: "help", id: `help-${helpCount}` }, help));
}

export const notes = (texts, kind = "note") => texts.map((text) => make("p", { class: kind }, text));
export const amount = (value) => Math.round(value).toLocaleString("en-US");
export const counted = (count, noun) => `${amount(count)} ${noun}${count === 1 ? "" : "s"}`;
export const bar = (...children) => make("div", { class: "bar" }, children);
export const faint = (text) => text && make("span", { class: "faint" }, text);

/** Return a small label for a state. `tone` is "good", "warn", "bad" or "live", or none for a plain one. */
export const chip = (text, tone = "") => make("span", { class: `chip ${tone}` }, text);

/** Return a titled box. */
export const card = (title, ...children) =>
  make("section", { class: "card" }, title && make("h2", {}, title), children);

/** Return what stands in place of content that there is none of yet: why, and what to do. */
export const emptyState = (title, advice, ...actions) =>
  make("div", { class: "empty" }, make("h2", {}, title), make("p", {}, advice), actions.length > 0 && bar(actions));

/**
 * Return a drop-down list. Each of `options` is a value, a pair of a value and its label, or a group of those as
 * `{ label, options }`.
 */
export function select(options, chosen, attributes = {}) {
  const item = (option) => {
    if (option.options)
      return option.options.length > 0 && make("optgroup", { label: option.label }, option.options.map(item));
    const [value, label] = Array.isArray(option) ? option : [option, option];
    return make("option", { value, selected: value === chosen }, label);
  };
  return make("select", attributes, options.map(item));
}

/** Return a row of large figures, from an object that has each under the words that follow it. */
export function figures(values) {
  const items = Object.entries(values).map(([label, value]) => make("span", {}, make("b", {}, value), ` ${label}`));
  return make("div", { class: "figures" }, items);
}

/** Return a list of labelled values, from an object that has each under its label. */
export function facts(values) {
  const rows = Object.entries(values).map(([label, value]) => [make("dt", {}, label), make("dd", {}, value)]);
  return rows.length > 0 && make("dl", { class: "facts" }, rows);
}

/** Return a table, as the server sends one. A cell may also be an element. */
export function plainTable({ title, headings, numeric = [], rows }) {
  const cell = (tag) => (content, k) => make(tag, { class: numeric[k] ? "number" : false }, content);
  const head = make("thead", {}, make("tr", {}, headings.map(cell("th"))));
  const body = rows.map((row) => make("tr", {}, row.map(cell("td"))));
  return make("div", { class: "scroll" }, make("table", { "aria-label": title }, head, make("tbody", {}, body)));
}

/** Return such a table in a box with its title. */
export const table = (data) => card(data.title, plainTable(data));
export const tables = (all) => make("div", { class: "columns" }, all.map(table));
