// The key of a grid diagram, from the data that `grid_key` gives on the server.

import { fill, make } from "./dom.js";

function entry({ look, sign, colour, fill: ground, meaning }) {
  const symbol = make("b", { class: `grid-${look}` }, sign);
  symbol.style.color = colour;
  symbol.style.background = ground;
  return make("span", {}, symbol, meaning);
}

function listing({ title, colour, items }) {
  const heading = make("b", {}, `${title}: `);
  heading.style.color = colour;
  return make("span", { class: "grid-listing" }, heading, items.join("; "));
}

/** Fill the element with the key, or empty it if there is none. */
export function showKey(element, key) {
  if (!key) return fill(element);
  return fill(
    element,
    key.entries.map(entry),
    make(
      "span",
      { class: "grid-notes" },
      make("span", { class: "grid-note" }, key.note),
      make("span", { class: "grid-hint" }, "Zoom in to see all figures."),
    ),
    key.lists.map(listing),
  );
}
