// The best cost against the time of search.

import { amount, shape } from "./dom.js";

// The picture's size, and the edges of the plot within it.
const WIDTH = 560;
const HEIGHT = 190;
const LEFT = 80;
const TOP = 12;
const BOTTOM = 165;

/** Return the chart of `points`, which are pairs of seconds and the best cost, or null if there are none. */
export function costCurve(points) {
  if (points.length === 0) return null;
  const [end, best] = points.at(-1);
  // The first networks can be so dear that they would flatten all that follows.
  const top = Math.min(points[0][1], best + 0.03 * Math.abs(best));
  const span = top - best || Math.abs(best) * 1e-3 || 1;
  const x = (seconds) => LEFT + ((WIDTH - LEFT - 10) * seconds) / (end || 1);
  const y = (cost) => BOTTOM - 6 - (BOTTOM - 6 - TOP) * Math.min((cost - best) / span, 1);
  const steps = points.map(([seconds, cost], k) => (k ? `H${x(seconds)}V${y(cost)}` : `M${x(seconds)},${y(cost)}`));
  const text = (words, at, anchor) =>
    shape("text", { x: at[0], y: at[1], "text-anchor": anchor, "font-size": 12 }, words);
  const svg = shape("svg", {
    class: "curve",
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    role: "img",
    "aria-label": "Best cost against time",
  });
  svg.append(
    shape("path", { d: `M${LEFT},${TOP}V${BOTTOM}H${WIDTH - 10}`, fill: "none", stroke: "#aab4be" }),
    shape("path", { d: steps.join(""), fill: "none", stroke: "#2166ac", "stroke-width": 2 }),
    text(amount(best + span), [LEFT - 6, TOP + 4], "end"),
    text(amount(best), [LEFT - 6, y(best) + 4], "end"),
    text("0", [LEFT, BOTTOM + 16], "middle"),
    text(`${amount(end)} s`, [WIDTH - 10, BOTTOM + 16], "end"),
  );
  return svg;
}
