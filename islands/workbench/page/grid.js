// A viewer for the grid diagram, which works like a map. The server draws the diagram, as it does for the report.

import { button, make, parseSvg, shape } from "./dom.js";
import { showKey } from "./grid-key.js";
import { Labels } from "./grid-labels.js";
import { Overview } from "./grid-overview.js";

const MOST_FITTED_ZOOM = 1.35;
const MOST_ZOOM = 3;
const READING_ZOOM = 1;
const ZOOM_STEP = 1.3;
// In screen pixels:
const MARGIN = 6; // around a fitted drawing
const OVERSHOOT = 120; // how far an edge of the drawing can be pulled into the frame
const ARROW_STEP = 80;
const LEAST_DRAG = 4; // a shorter one is a click
const PIXELS_PER_WHEEL_UNIT = [1, 32, 400]; // by the event's deltaMode: pixels, lines, pages

const clamp = (value, least, most) => Math.min(Math.max(value, least), most);
const nameOf = (group) => group.dataset.unit ?? group.dataset.stream;
const isInside = (box, { x, y }) => x >= box.x && x <= box.x + box.width && y >= box.y && y <= box.y + box.height;

/** Return a rect's place from its attributes, which works before it is on the page. */
function boxOf(rect) {
  const [x, y, width, height] = ["x", "y", "width", "height"].map((name) => Number(rect.getAttribute(name)));
  return { x, y, width, height };
}

export class Grid {
  /** While this is true, a press on a unit or a stream is left to the page, and does not pan. */
  isEditable = false;
  svg = null;
  zoom = 1;

  #left = 0; // of the drawing within the viewport, in screen pixels
  #top = 0;
  #size = { width: 0, height: 0 }; // of the drawing, in its own coordinates
  #frame = { width: 0, height: 0 }; // of the viewport; none while it is not on the page
  #isFitted = true;
  #drawnZoom = null;
  #waitingToReveal = null;
  #blocks = [];
  #labels = new Labels();
  #overview = new Overview((point) => this.#centreOn(point, this.zoom));
  #key = make("div", { class: "grid-key", role: "group", "aria-label": "Key" });

  /** On a page that scrolls, the grid `sharesWheel`: it zooms by the wheel only with Ctrl, or once it has the focus. */
  constructor({ sharesWheel = false } = {}) {
    this.sharesWheel = sharesWheel;
    this.viewport = make("div", { class: "viewport", tabindex: 0, role: "group", "aria-label": "Grid diagram" });
    const stage = make("div", { class: "grid-stage" }, this.viewport, this.#labels.pinned, this.#overview.element);
    const buttons = make(
      "div",
      { class: "grid-buttons" },
      button("−", () => this.zoomBy(1 / ZOOM_STEP), { "aria-label": "Zoom out", title: "Zoom out (−)" }),
      button("+", () => this.zoomBy(ZOOM_STEP), { "aria-label": "Zoom in", title: "Zoom in (+)" }),
      button("Fit", () => this.fit(), { title: "Show the whole (0)" }),
    );
    this.element = make("div", { class: "grid-viewer" }, stage, make("div", { class: "grid-bar" }, this.#key, buttons));

    this.viewport.addEventListener("wheel", (event) => this.#wheel(event), { passive: false });
    this.viewport.addEventListener("pointerdown", (event) => this.#drag(event));
    this.viewport.addEventListener("dblclick", (event) => this.#zoomToBlock(event));
    this.viewport.addEventListener("keydown", (event) => this.#press(event));
    this.viewport.addEventListener("focusin", (event) => this.#followFocus(event.target));
    new ResizeObserver(() => this.#refresh()).observe(this.viewport);
  }

  /** Show a diagram and its key. `keepView` keeps a zoom and a position that the user has chosen. */
  show(svgText, key, { keepView = false } = {}) {
    const svg = parseSvg(svgText);
    const [, , width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
    this.svg = svg;
    this.#size = { width, height };
    this.#drawnZoom = null;
    this.#isFitted ||= !keepView;
    svg.setAttribute("role", "group");
    this.#blocks = [...svg.querySelectorAll("[data-block]")].map((group) => boxOf(group.querySelector("rect")));
    svg.classList.toggle("in-blocks", this.#blocks.length > 1);
    this.#labels.take(svg, (point) => this.#blockAt(point));
    this.#overview.take(svg, this.#size, this.#blocks);
    for (const line of svg.querySelectorAll('[data-stream] polyline:is([stroke-width="2"], [stroke-dasharray])')) {
      line.parentNode.prepend(shape("polyline", { class: "reach", points: line.getAttribute("points") }));
    }
    showKey(this.#key, key);
    this.viewport.replaceChildren(svg);
    this.#refresh();
  }

  streams() {
    return [...(this.svg?.querySelectorAll("[data-stream]") ?? [])];
  }

  units() {
    return [...(this.svg?.querySelectorAll("[data-unit]") ?? [])];
  }

  /** Return the place of a pointer event in the drawing's own coordinates. */
  pointAt({ clientX, clientY }) {
    const { left, top } = this.viewport.getBoundingClientRect();
    return new DOMPoint((clientX - left - this.#left) / this.zoom, (clientY - top - this.#top) / this.zoom);
  }

  /** Show the whole, and keep doing so when the frame or the drawing changes. */
  fit() {
    this.#isFitted = true;
    if (!this.#isShown) return;
    this.zoom = this.#fittedZoom;
    this.#left = (this.#frame.width - this.#size.width * this.zoom) / 2;
    this.#top = (this.#frame.height - this.#size.height * this.zoom) / 2;
    this.#draw();
  }

  /** Zoom about the point (x, y) of the viewport, by default its middle. It goes no further out than the whole. */
  zoomBy(factor, x = this.#frame.width / 2, y = this.#frame.height / 2) {
    if (!this.#isShown) return;
    const zoom = Math.min(this.zoom * factor, MOST_ZOOM);
    const growth = zoom / this.zoom;
    if (zoom <= this.#fittedZoom * 1.001) this.fit();
    else this.#moveTo(x - (x - this.#left) * growth, y - (y - this.#top) * growth, zoom);
  }

  /** Move the drawing by so many screen pixels to the right and down, as a drag does. */
  panBy(dx, dy) {
    this.#moveTo(this.#left + dx, this.#top + dy, this.zoom);
  }

  /** Mark the unit or the stream of that name as chosen, or none for null. Return its group. */
  highlight(name) {
    const groups = [...this.units(), ...this.streams()];
    for (const group of groups) group.classList.toggle("chosen", nameOf(group) === name);
    return groups.find((group) => nameOf(group) === name);
  }

  /** Highlight it, and bring it into view at a size at which its figures can be read. */
  reveal(name) {
    const group = this.highlight(name);
    this.#waitingToReveal = this.#isShown ? null : name;
    if (group && this.#isShown) this.#bringIntoView(group, this.#labels.showsFigures ? this.zoom : READING_ZOOM);
    return group;
  }

  /** Pan to the unit or the stream of that name if it lies out of view. The zoom stays. */
  keepInView(name) {
    const group = this.highlight(name);
    if (group && this.#isShown && !this.#isFitted) this.#bringIntoView(group, this.zoom);
  }

  /** Give these units, and no others, a soft emphasis. */
  flag(ids) {
    const flagged = new Set(ids);
    for (const group of this.units()) group.classList.toggle("changed", flagged.has(group.dataset.unit));
  }

  get #isShown() {
    return this.svg !== null && this.#frame.width > 2 * MARGIN && this.#frame.height > 2 * MARGIN;
  }

  get #fittedZoom() {
    return Math.min(this.#zoomThatFits(this.#size), MOST_FITTED_ZOOM);
  }

  /** The part of the drawing that the viewport shows. */
  get #view() {
    const { zoom } = this;
    const { width, height } = this.#frame;
    return { x: -this.#left / zoom, y: -this.#top / zoom, width: width / zoom, height: height / zoom };
  }

  #zoomThatFits({ width, height }) {
    return Math.min((this.#frame.width - 2 * MARGIN) / width, (this.#frame.height - 2 * MARGIN) / height);
  }

  #blockAt(point) {
    return this.#blocks.find((block) => isInside(block, point));
  }

  #refresh() {
    this.#frame = { width: this.viewport.clientWidth, height: this.viewport.clientHeight };
    if (this.#isFitted) this.fit();
    else this.panBy(0, 0);
    if (this.#waitingToReveal !== null) this.reveal(this.#waitingToReveal);
  }

  #moveTo(left, top, zoom) {
    if (!this.#isShown) return;
    const limited = (place, spare) => clamp(place, Math.min(spare, 0) - OVERSHOOT, Math.max(spare, 0) + OVERSHOOT);
    this.#isFitted = false;
    this.zoom = zoom;
    this.#left = limited(left, this.#frame.width - this.#size.width * zoom);
    this.#top = limited(top, this.#frame.height - this.#size.height * zoom);
    this.#draw();
  }

  #centreOn({ x, y }, zoom) {
    this.#moveTo(this.#frame.width / 2 - x * zoom, this.#frame.height / 2 - y * zoom, zoom);
  }

  #bringIntoView(group, zoom) {
    let box = group.getBBox();
    if (box.width * zoom > this.#frame.width || box.height * zoom > this.#frame.height) {
      box = group.querySelector("rect, .name").getBBox(); // one end of a unit, or where a stream's line begins
    }
    const corners = [box, { x: box.x + box.width, y: box.y + box.height }];
    if (zoom === this.zoom && corners.every((corner) => isInside(this.#view, corner))) return;
    this.#centreOn({ x: box.x + box.width / 2, y: box.y + box.height / 2 }, zoom);
  }

  #draw() {
    const { svg, zoom } = this;
    // Whole pixels keep the text sharp. A pan changes nothing but this transform, so nothing is painted again.
    this.#left = Math.round(this.#left);
    this.#top = Math.round(this.#top);
    svg.style.transform = `translate(${this.#left}px, ${this.#top}px)`;
    if (zoom !== this.#drawnZoom) {
      this.#drawnZoom = zoom;
      svg.setAttribute("width", this.#size.width * zoom);
      svg.setAttribute("height", this.#size.height * zoom);
      this.#labels.suit(zoom);
      this.element.classList.toggle("without-figures", !this.#labels.showsFigures);
    }
    const isZoomedIn = zoom > this.#fittedZoom * 1.001;
    this.#labels.pin(this.#view, zoom);
    this.#overview.mark(isZoomedIn ? this.#view : null);
  }

  /** Return whether the event is on something that the page handles. */
  #isForEditing(event) {
    return this.isEditable && event.target.closest("[data-unit], [data-stream]") !== null;
  }

  #zoomAt(event, factor) {
    const { left, top } = this.viewport.getBoundingClientRect();
    this.zoomBy(factor, event.clientX - left, event.clientY - top);
  }

  #wheel(event) {
    if (this.sharesWheel && !event.ctrlKey && !this.viewport.matches(":focus-within")) return;
    event.preventDefault();
    const { deltaMode } = event;
    const [dx, dy] = [event.deltaX, event.deltaY].map((delta) => delta * PIXELS_PER_WHEEL_UNIT[deltaMode]);
    // A pinch on a touchpad comes as a wheel with Ctrl, in much smaller steps.
    const speed = event.ctrlKey ? 0.01 : 0.002;
    if (Math.abs(dx) > Math.abs(dy)) this.panBy(-dx, 0);
    else this.#zoomAt(event, clamp(Math.exp(-dy * speed), 1 / ZOOM_STEP, ZOOM_STEP));
  }

  #drag(down) {
    if (down.button > 1 || !down.isPrimary || (down.button === 0 && this.#isForEditing(down))) return;
    const start = { left: this.#left, top: this.#top };
    const dragging = new AbortController();
    const { signal } = dragging;
    const { classList } = this.viewport;
    const follow = (move) => {
      const dx = move.clientX - down.clientX;
      const dy = move.clientY - down.clientY;
      if (Math.hypot(dx, dy) >= LEAST_DRAG) classList.add("panning");
      if (classList.contains("panning")) this.#moveTo(start.left + dx, start.top + dy, this.zoom);
    };
    const finish = () => {
      dragging.abort();
      if (!classList.contains("panning")) return;
      classList.remove("panning");
      // The click that ends a pan is not meant to choose anything.
      const swallow = (click) => click.stopPropagation();
      addEventListener("click", swallow, { capture: true, once: true });
      setTimeout(() => removeEventListener("click", swallow, { capture: true }));
    };
    addEventListener("pointermove", follow, { signal });
    addEventListener("pointerup", finish, { signal });
    addEventListener("pointercancel", finish, { signal });
  }

  #zoomToBlock(event) {
    if (!this.#isShown || this.#isForEditing(event)) return;
    const point = this.pointAt(event);
    const block = this.#blockAt(point);
    const zoom = block ? Math.min(this.#zoomThatFits(block), MOST_FITTED_ZOOM) : 0;
    if (zoom > this.zoom * 1.1) this.#centreOn({ x: block.x + block.width / 2, y: block.y + block.height / 2 }, zoom);
    else this.#zoomAt(event, Math.max(READING_ZOOM / this.zoom, ZOOM_STEP));
  }

  #press(event) {
    const action = {
      "+": () => this.zoomBy(ZOOM_STEP),
      "=": () => this.zoomBy(ZOOM_STEP),
      "-": () => this.zoomBy(1 / ZOOM_STEP),
      0: () => this.fit(),
      ArrowLeft: () => this.panBy(ARROW_STEP, 0),
      ArrowRight: () => this.panBy(-ARROW_STEP, 0),
      ArrowUp: () => this.panBy(0, ARROW_STEP),
      ArrowDown: () => this.panBy(0, -ARROW_STEP),
    }[event.key];
    if (!action || event.defaultPrevented || event.ctrlKey || event.metaKey || event.altKey) return;
    event.preventDefault();
    action();
  }

  #followFocus(target) {
    if (this.#isShown && target.matches(":is([data-unit], [data-stream]):focus-visible")) {
      this.#bringIntoView(target, this.zoom);
    }
  }
}
