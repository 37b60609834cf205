// A small map of the whole grid diagram, which shows where the view lies and lets the user move it.

import { make, shape } from "./dom.js";

// In screen pixels:
const MOST_WIDTH = 150;
const MOST_HEIGHT = 96;

export class Overview {
  element = make("div", { class: "grid-overview", hidden: true, title: "The whole diagram. Drag to move the view." });

  #size = null;
  #window = shape("rect", { class: "window" });

  /** `goTo` is called with the point of the drawing that the user picks. */
  constructor(goTo) {
    const pick = ({ clientX, clientY }) => {
      const { left, top, width, height } = this.element.firstChild.getBoundingClientRect();
      goTo({ x: ((clientX - left) / width) * this.#size.width, y: ((clientY - top) / height) * this.#size.height });
    };
    this.element.addEventListener("pointerdown", (event) => {
      this.element.setPointerCapture(event.pointerId);
      pick(event);
    });
    this.element.addEventListener("pointermove", (event) => {
      if (this.element.hasPointerCapture(event.pointerId)) pick(event);
    });
  }

  /** Draw the blocks and the lines of a new drawing. */
  take(svg, size, blocks) {
    this.#size = size;
    const scale = Math.min(MOST_WIDTH / size.width, MOST_HEIGHT / size.height);
    const map = shape("svg", {
      viewBox: svg.getAttribute("viewBox"),
      width: size.width * scale,
      height: size.height * scale,
      "aria-hidden": "true",
    });
    const strokes = new Map(); // one path for each colour
    for (const line of svg.querySelectorAll('[data-stream] polyline[stroke-width="2"]')) {
      const colour = line.getAttribute("stroke");
      strokes.set(colour, `${strokes.get(colour) ?? ""}M${line.getAttribute("points")}`);
    }
    map.append(
      ...blocks.map((box) => shape("rect", box)),
      ...[...strokes].map(([stroke, d]) => shape("path", { stroke, d })),
      this.#window,
    );
    this.element.replaceChildren(map);
  }

  /** Mark this part of the drawing, or hide the map for null. */
  mark(view) {
    this.element.hidden = view === null;
    for (const [name, value] of Object.entries(view ?? {})) this.#window.setAttribute(name, value);
  }
}
