// A grid diagram that can be zoomed, panned and searched. The server draws it, as it does for the report.

import { make, parseSvg, shape } from "./dom.js";

const LEAST_ZOOM = 0.1;
const LEGIBLE_ZOOM = 0.8; // a grid opens no smaller than this
const MOST_ZOOM = 3;

export class Grid {
  constructor(attributes = { class: "viewport" }) {
    this.element = make("div", { ...attributes, tabindex: 0, "aria-label": "Grid diagram" });
    this.zoom = null;
    this.element.addEventListener("wheel", (event) => this.wheel(event), { passive: false });
    this.element.addEventListener("pointerdown", (event) => this.pan(event));
    this.element.addEventListener("scroll", () => this.keepNamesInView());
    this.element.addEventListener("keydown", (event) => {
      const factor = { "+": 1.25, "=": 1.25, "-": 0.8 }[event.key];
      if (factor) this.zoomBy(factor);
    });
    // It has no size before it is on the page.
    new ResizeObserver(() => this.zoom === null && this.fit(LEGIBLE_ZOOM)).observe(this.element);
  }

  show(text) {
    const { scrollLeft, scrollTop } = this.element;
    this.svg = parseSvg(text);
    this.svg.setAttribute("role", "group");
    this.names = this.streams().map((group) => group.querySelector("text"));
    this.shift = 0;
    for (const name of this.names) name.classList.add("name");
    for (const group of this.streams()) {
      for (const line of group.querySelectorAll("polyline")) {
        group.prepend(shape("polyline", { class: "reach", points: line.getAttribute("points") }));
      }
    }
    this.element.replaceChildren(this.svg);
    if (this.zoom === null) this.fit(LEGIBLE_ZOOM);
    else this.setZoom(this.zoom);
    this.element.scrollTo(scrollLeft, scrollTop);
  }

  streams() {
    return [...this.svg.querySelectorAll("[data-stream]")];
  }

  units() {
    return [...this.svg.querySelectorAll("[data-unit]")];
  }

  setZoom(zoom) {
    this.zoom = Math.min(Math.max(zoom, LEAST_ZOOM), MOST_ZOOM);
    const { width, height } = this.svg.viewBox.baseVal;
    this.svg.setAttribute("width", width * this.zoom);
    this.svg.setAttribute("height", height * this.zoom);
    this.keepNamesInView();
  }

  fit(least = LEAST_ZOOM) {
    if (!this.svg || !this.element.clientWidth) return;
    const { width, height } = this.svg.viewBox.baseVal;
    const whole = Math.min(
      (this.element.clientWidth - 16) / width,
      Math.max(this.element.clientHeight - 4, 400) / height,
    );
    this.setZoom(Math.min(Math.max(whole, least), 1.4));
  }

  /** Zoom about the point (x, y) of the frame, by default its middle. */
  zoomBy(factor, x = this.element.clientWidth / 2, y = this.element.clientHeight / 2) {
    const { scrollLeft, scrollTop } = this.element;
    const before = this.zoom;
    this.setZoom(before * factor);
    this.element.scrollTo(((scrollLeft + x) * this.zoom) / before - x, ((scrollTop + y) * this.zoom) / before - y);
  }

  wheel(event) {
    if (!event.ctrlKey && !event.metaKey) return;
    event.preventDefault();
    const frame = this.element.getBoundingClientRect();
    this.zoomBy(event.deltaY < 0 ? 1.15 : 1 / 1.15, event.clientX - frame.left, event.clientY - frame.top);
  }

  pan(down) {
    if (down.button !== 0 || down.target === this.element || down.target.closest("[data-unit], [data-stream]")) return;
    const { scrollLeft, scrollTop } = this.element;
    const dragging = new AbortController();
    const follow = (move) =>
      this.element.scrollTo(scrollLeft + down.clientX - move.clientX, scrollTop + down.clientY - move.clientY);
    addEventListener("pointermove", follow, { signal: dragging.signal });
    addEventListener("pointerup", () => dragging.abort(), { signal: dragging.signal });
  }

  keepNamesInView() {
    const shift = Math.round(this.element.scrollLeft / this.zoom);
    if (shift === this.shift) return;
    this.shift = shift;
    for (const name of this.names) name.setAttribute("transform", shift ? `translate(${shift} -12)` : "");
  }

  /** Return the place of a pointer event in the drawing's own coordinates. */
  pointAt({ clientX, clientY }) {
    return new DOMPoint(clientX, clientY).matrixTransform(this.svg.getScreenCTM().inverse());
  }

  highlight(name) {
    const groups = [...this.units(), ...this.streams()];
    const found = groups.filter((group) => (group.dataset.unit ?? group.dataset.stream) === name);
    for (const group of groups) group.classList.toggle("chosen", found.includes(group));
    return found[0];
  }

  reveal(name) {
    const group = this.highlight(name);
    group?.querySelector(group.dataset.unit ? "rect" : ".name").scrollIntoView({ block: "center", inline: "center" });
  }
}
