// What the last edit has done, or why it could not be done. It stands beside the grid, and never covers it.

import { bar, button, make, notes } from "./dom.js";

const MOST_LINES = 4;

const list = (lines) =>
  make(
    "ul",
    {},
    lines.map((line) => make("li", {}, line)),
  );

/** Return the account of an edit, as the server gives it: its cost first, and then all that has changed. */
export function outcomeOf({ cost, lines, notes: remarks }) {
  const cut = lines.length > MOST_LINES + 1 ? MOST_LINES : lines.length;
  const rest = lines.slice(cut);
  return make(
    "div",
    { class: "outcome" },
    make("b", {}, cost),
    list(lines.slice(0, cut)),
    rest.length > 0 && make("details", {}, make("summary", {}, `${rest.length} more changes`), list(rest)),
    notes(remarks),
  );
}

/** Return the reason why an edit was not made. `offers` are other things to try, by their labels. */
export function refusalOf(message, offers = {}) {
  const buttons = Object.entries(offers).map(([label, action]) => button(label, action));
  return make(
    "div",
    { class: "outcome failed" },
    make("b", {}, "Nothing was changed."),
    make("p", {}, message),
    buttons.length > 0 && bar(buttons),
  );
}

export const waitingFor = (words) => make("div", { class: "outcome waiting" }, words);
