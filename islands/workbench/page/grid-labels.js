// Keeps the text of a grid diagram readable at any zoom. grid.css hides and enlarges it by the classes set here.

import { make } from "./dom.js";

// The least zoom at which each kind of label has room, once it is enlarged to a size that can be read.
const LEAST_ZOOMS = { figures: 0.72, duties: 0.6, tags: 0.46, names: 0.32 };
const PINNED_HEIGHT = 16; // screen pixels

const ruler = document.createElement("canvas").getContext("2d");

/** Return the text, or as much of its start and its end as fits the room in the ruler's font. */
function shortened(text, room, { keepsEnd }) {
  const letters = [...text];
  let shown = text;
  for (let kept = letters.length - 1; kept > 1 && ruler.measureText(shown).width > room; kept--) {
    const atEnd = keepsEnd ? Math.floor(kept / 2) : 0;
    shown = `${letters.slice(0, kept - atEnd).join("")}…${letters.slice(letters.length - atEnd).join("")}`;
  }
  return shown;
}

export class Labels {
  /** Copies of the names that a pan has moved out of the frame, which stay at its left edge. */
  pinned = make("div", { class: "grid-pinned", "aria-hidden": "true" });
  showsFigures = true;

  #svg = null;
  #limited = []; // the labels that may have to be shortened
  #names = [];

  /** Take on a new drawing. `blockAt` returns the box of the block that holds a point. */
  take(svg, blockAt) {
    this.#svg = svg;
    this.#limited = [...svg.querySelectorAll("[data-room]")].map((label) => ({ label, text: label.textContent }));
    this.#names = [...svg.querySelectorAll(".name")].map((label) => {
      const [x, y] = ["x", "y"].map((name) => Number(label.getAttribute(name)));
      const block = blockAt({ x, y });
      const copy = make("span", { hidden: true }, label.textContent);
      copy.style.color = label.getAttribute("fill");
      return { x, y, right: block.x + block.width, copy };
    });
    this.pinned.replaceChildren(...this.#names.map(({ copy }) => copy));
  }

  /** Choose the labels that are shown at this zoom, and shorten those that outgrow their room. */
  suit(zoom) {
    const svg = this.#svg;
    svg.style.setProperty("--zoom", zoom);
    for (const [kind, least] of Object.entries(LEAST_ZOOMS)) svg.classList.toggle(`no-${kind}`, zoom < least);
    this.showsFigures = zoom >= LEAST_ZOOMS.figures;
    const family = getComputedStyle(svg).fontFamily;
    for (const { label, text } of this.#limited) {
      const isName = label.classList.contains("name"); // names often differ only in their last letters
      ruler.font = `bold ${Math.max(label.getAttribute("font-size") * zoom, isName ? 10.5 : 11)}px ${family}`;
      const shown = shortened(text, label.dataset.room * zoom, { keepsEnd: isName });
      if (label.textContent !== shown) label.textContent = shown;
    }
  }

  /** Show the names that lie left of the view, if much of their lines is still in it. */
  pin(view, zoom) {
    for (const { x, y, right, copy } of this.#names) {
      const isCutOff = x < view.x && (right - view.x) * zoom > 180 && y > view.y && y < view.y + view.height;
      const isHidden = !isCutOff || zoom < LEAST_ZOOMS.tags;
      if (copy.hidden !== isHidden) copy.hidden = isHidden;
      if (!isHidden) copy.style.transform = `translateY(${Math.round((y - 4 - view.y) * zoom - PINNED_HEIGHT / 2)}px)`;
    }
  }
}
