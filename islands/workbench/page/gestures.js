// What clicks, keys and drags on a grid mean. A drag shows where it would land, and does nothing unless it lands.

import { fill, guarded, make, shape } from "./dom.js";

const LEAST_DRAG = 8; // pixels; less is a click
const EDGE = 24; // pixels from the frame within which a drag pans
const PAN_STEP = 14;
const PAN_MS = 30;
const OTHER_SIDE = { hot: "cold", cold: "hot" };

/** One drag: of a unit's end to another place, or from a stream to a new unit's other end. */
class Drag {
  #marks = shape("g", { class: "landing" });
  #hint = make("div", { class: "drag-hint", role: "status" });
  #target = null;

  constructor(grid, spots, group, start) {
    this.grid = grid;
    this.spots = spots;
    const { unit, stream, side } = group.dataset;
    this.moving = unit === undefined ? null : spots.endOf(unit, start);
    this.source = this.moving ?? spots.nearestOn(spots.lineOf(stream, side), start);
    this.wanted = this.moving ? this.moving.line.side : OTHER_SIDE[side];
  }

  /** Show where the drag would land if it ended at this event. */
  follow(event) {
    const { grid, source } = this;
    const frame = grid.viewport.getBoundingClientRect();
    const isInFrame =
      event.clientX >= frame.left &&
      event.clientX <= frame.right &&
      event.clientY >= frame.top &&
      event.clientY <= frame.bottom;
    const point = grid.pointAt(event);
    const target = isInFrame ? this.spots.under(point, this.wanted, this.moving) : null;
    this.#target = target;
    const end = target ?? point;
    const radius = Math.max(9, 7 / grid.zoom);
    const ring = ({ x, y, isBeside }) => shape("circle", { cx: x, cy: y, r: isBeside ? radius + 8 : radius });
    fill(
      this.#marks,
      shape("line", { x1: source.x, y1: source.y, x2: end.x, y2: end.y }),
      !this.moving && ring(source),
      target && ring(target),
    );
    this.#marks.classList.toggle("lands", target !== null);
    grid.svg.append(this.#marks);
    this.#showHint(event);
  }

  #showHint({ clientX, clientY }) {
    const line = ({ place, words }) => make("div", {}, make("b", {}, place.medium), ` ${words}`);
    const opening = this.moving
      ? make("div", {}, `Move the ${this.wanted} end of ${this.moving.id} to`)
      : line(this.source);
    const advice = make("div", { class: "faint" }, `Let go on a ${this.wanted} stream. Esc cancels.`);
    fill(this.#hint, opening, this.#target ? line(this.#target) : advice);
    document.body.append(this.#hint);
    this.#hint.style.left = `${Math.min(clientX + 18, innerWidth - this.#hint.offsetWidth - 8)}px`;
    this.#hint.style.top = `${Math.min(clientY + 18, innerHeight - this.#hint.offsetHeight - 8)}px`;
  }

  /** Return the edit that the drag stands for, or null if it would land nowhere. */
  get edit() {
    if (!this.#target) return null;
    const end = { [this.wanted]: this.#target.place };
    if (this.moving) return { action: "move", unit: this.moving.id, ...end };
    return { action: "add", [this.source.side]: this.source.place, ...end };
  }

  clear() {
    this.#marks.remove();
    this.#hint.remove();
  }
}

/** Pan towards an edge that the pointer is near, as long as some of the drawing lies beyond it. */
function panAtEdge(grid, { clientX, clientY }) {
  const frame = grid.viewport.getBoundingClientRect();
  const drawing = grid.svg.getBoundingClientRect();
  const push = (at, low, high) => {
    if (at < frame[low] + EDGE && drawing[low] < frame[low]) return PAN_STEP;
    return at > frame[high] - EDGE && drawing[high] > frame[high] ? -PAN_STEP : 0;
  };
  const [dx, dy] = [push(clientX, "left", "right"), push(clientY, "top", "bottom")];
  if (dx || dy) grid.panBy(dx, dy);
}

/**
 * Call `onPick` with the name of a unit or a medium that is chosen, or with null, `onDrag` as a drag begins, and
 * `onEdit` with each edit. `spots` returns those of the present drawing, or null while that is about to be replaced.
 */
export function addGestures(grid, { spots, onPick, onDrag, onEdit, signal }) {
  const groupOf = (event) => event.target.closest("[data-unit], [data-stream]");
  const pick = ({ dataset }) =>
    onPick(dataset.unit === undefined ? { medium: dataset.stream } : { unit: dataset.unit });
  grid.isEditable = true;

  grid.viewport.addEventListener(
    "keydown",
    guarded((event) => {
      const group = groupOf(event);
      return group && event.key === "Enter" && pick(group);
    }),
  );

  grid.viewport.addEventListener("pointerdown", (down) => {
    const group = groupOf(down);
    if (down.button !== 0) return;
    if (!group) return pickNothingUnlessPanned(down, onPick);
    const drawn = spots();
    if (!drawn) return;
    const drag = new Drag(grid, drawn, group, grid.pointAt(down));
    const dragging = new AbortController();
    const listening = { signal: AbortSignal.any([dragging.signal, signal]), capture: true };
    let last = null; // the last move, once it has become a drag
    const follow = (move) => {
      if (!last && Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) < LEAST_DRAG) return;
      if (!last) onDrag();
      last = move;
      drag.follow(move);
    };
    const panning = setInterval(() => {
      if (!last) return;
      panAtEdge(grid, last);
      drag.follow(last);
    }, PAN_MS);
    listening.signal.addEventListener("abort", () => {
      clearInterval(panning);
      drag.clear();
    });
    const finish = (up) => {
      follow(up);
      dragging.abort();
      if (!last) return pick(group);
      return drag.edit && spots() === drawn && onEdit(drag.edit);
    };
    const cancel = (event) => {
      if (event.type === "keydown" && event.key !== "Escape") return;
      event.stopPropagation();
      dragging.abort();
    };
    addEventListener("pointermove", follow, listening);
    addEventListener("pointerup", guarded(finish), listening);
    addEventListener("pointercancel", cancel, listening);
    addEventListener("keydown", cancel, listening);
  });
}

function pickNothingUnlessPanned(down, onPick) {
  const finish = (up) =>
    Math.hypot(up.clientX - down.clientX, up.clientY - down.clientY) < LEAST_DRAG / 2 && onPick(null);
  addEventListener("pointerup", guarded(finish), { once: true });
}

/** Let the keyboard and screen readers reach each stream and unit. */
export function makeReachable(grid) {
  for (const group of [...grid.streams(), ...grid.units()]) {
    group.setAttribute("tabindex", 0);
    group.setAttribute("role", "button");
    group.setAttribute("aria-label", group.dataset.unit ?? `Stream ${group.dataset.stream}`);
  }
}
