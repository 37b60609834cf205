// What clicks, keys and drags on a grid mean.

import { guarded, shape } from "./dom.js";

const LEAST_DRAG = 8; // pixels; less is a click
const ON_MARK = 20; // how near to a unit a drop counts as on it, in the drawing's coordinates
const EDGE = 30; // pixels from the frame within which a drag scrolls

/** Return the place on a stream at that point: beside the unit under it, or else after the nearest upstream. */
function placeOn(stream, point, moved) {
  const { stream: medium, side } = stream.dataset;
  const marks = JSON.parse(stream.dataset.marks)
    .filter(([id]) => id !== moved)
    .map(([id, x, y]) => ({ id, passed: (point.x - x) * (side === "hot" ? 1 : -1), off: Math.abs(point.y - y) }));
  const under = marks.find((mark) => Math.abs(mark.passed) < ON_MARK && mark.off < ON_MARK);
  if (under) return { [side]: { medium, beside: under.id } };
  const upstream = marks.filter((mark) => mark.passed > 0).sort((a, b) => a.passed + a.off - b.passed - b.off);
  return { [side]: { medium, after: upstream[0]?.id ?? null } };
}

const streamAt = (event) =>
  document
    .elementsFromPoint(event.clientX, event.clientY)
    .map((each) => each.closest("[data-stream]"))
    .find(Boolean);

/** Return the edit that a drag from `source` stands for, given where it began and the event that ended it. */
function editOf(grid, source, start, up) {
  const target = streamAt(up);
  if (!target) throw new Error("Let go on a stream.");
  const { unit } = source.dataset;
  const end = placeOn(target, grid.pointAt(up), unit);
  if (unit) return { action: "move", unit, ...end };
  if (target.dataset.side === source.dataset.side) throw new Error("A unit joins a hot stream and a cold one.");
  return { action: "add", ...placeOn(source, start), ...end };
}

function scrollAtEdge({ element }, { clientX, clientY }) {
  const { left, right, top, bottom } = element.getBoundingClientRect();
  const push = (at, low, high) => (at < low + EDGE ? -EDGE : at > high - EDGE ? EDGE : 0);
  element.scrollBy(push(clientX, left, right), push(clientY, top, bottom));
}

/** Call `onPick` with the data of a unit or stream that is chosen, and `onEdit` with each edit. */
export function addGestures(grid, { onPick, onEdit }) {
  const sourceOf = (event) => event.target.closest("[data-unit], [data-stream]");

  grid.element.addEventListener(
    "keydown",
    guarded((event) => {
      const source = sourceOf(event);
      if (source && event.key === "Enter") return onPick(source.dataset);
      if (source?.dataset.unit && event.key === "Delete")
        return onEdit({ action: "remove", unit: source.dataset.unit });
    }),
  );

  grid.element.addEventListener("pointerdown", (down) => {
    const source = sourceOf(down);
    if (!source || down.button !== 0) return;
    const start = grid.pointAt(down);
    const rubber = shape("line", { class: "rubber", x1: start.x, y1: start.y });
    const dragging = new AbortController();
    const follow = (move) => {
      if (Math.hypot(move.clientX - down.clientX, move.clientY - down.clientY) < LEAST_DRAG) return;
      scrollAtEdge(grid, move);
      rubber.setAttribute("x2", grid.pointAt(move).x);
      rubber.setAttribute("y2", grid.pointAt(move).y);
      grid.svg.append(rubber);
    };
    const finish = (up) => {
      const wasDragged = rubber.isConnected;
      dragging.abort();
      rubber.remove();
      return wasDragged ? onEdit(editOf(grid, source, start, up)) : onPick(source.dataset);
    };
    addEventListener("pointermove", follow, { signal: dragging.signal });
    addEventListener("pointerup", guarded(finish), { signal: dragging.signal });
  });
}

/** Let the keyboard and screen readers reach each stream and unit. */
export function makeReachable(grid) {
  for (const group of [...grid.streams(), ...grid.units()]) {
    group.setAttribute("tabindex", 0);
    group.setAttribute("role", "button");
    group.setAttribute("aria-label", group.dataset.unit ?? `Stream ${group.dataset.stream}`);
  }
}
