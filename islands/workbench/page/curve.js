// The best cost against the time of search.

import { amount, shape } from "./dom.js";

// The picture's size, and the edges of the plot within it.
const WIDTH = 520;
const HEIGHT = 200;
const LEFT = 96;
const RIGHT = WIDTH - 14;
const TOP = 12;
const BOTTOM = 160;
const SHOWN_SPAN = 0.05; // of the best cost; the first networks can be so dear that they would flatten all that follows
const LEAST_SPAN = 0.002; // so that a gain in the last digits does not look like a steep fall

/** Return round values from `low` to `high`, about so many. */
function ticks(low, high, count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = Math.max([1, 2, 5, 10].find((factor) => factor * power >= rough) * power, 1);
  const first = Math.ceil(low / step);
  return Array.from({ length: Math.floor(high / step) - first + 1 }, (_, k) => (first + k) * step);
}

/**
 * Return the chart of `history`, which has pairs of seconds and the best cost. It ends at `seconds` on `cost`, which is
 * the one that the page shows: the history may lag behind that, or be ahead of it.
 */
export function costCurve(history, seconds, cost) {
  const end = Math.max(seconds, history.at(-1)?.[0] ?? 0, 1);
  const points = [...history.map(([time, best]) => [time, Math.max(best, cost)]), [end, cost]];
  const size = Math.abs(cost) || 1;
  const span = Math.min(Math.max(points[0][1] - cost, LEAST_SPAN * size), SHOWN_SPAN * size);
  const [low, high] = [cost - 0.08 * span, cost + 1.05 * span];
  const x = (time) => LEFT + ((RIGHT - LEFT) * time) / end;
  const y = (value) => BOTTOM - ((BOTTOM - TOP) * (Math.min(value, high) - low)) / (high - low);
  const inView = points.slice(
    Math.max(
      points.findLastIndex(([, value]) => value > high),
      0,
    ),
  );
  const steps = inView.map(([time, value], k) => {
    if (k > 0) return `H${x(time)}V${y(value)}`;
    return `M${x(value > high ? inView[1][0] : time)},${y(value)}`;
  });
  const text = (words, left, top, anchor, others = {}) =>
    shape("text", { x: left, y: top, "text-anchor": anchor, ...others }, words);
  const svg = shape("svg", {
    class: "curve",
    viewBox: `0 0 ${WIDTH} ${HEIGHT}`,
    role: "img",
    "aria-label": `Best cost against time, which ends at ${amount(cost)}`,
  });
  for (const value of ticks(low, high, 4)) {
    svg.append(shape("path", { class: "rule", d: `M${LEFT},${y(value)}H${RIGHT}` }));
    svg.append(text(amount(value), LEFT - 6, y(value) + 4, "end"));
  }
  for (const time of ticks(0, end, 6)) svg.append(text(amount(time), x(time), BOTTOM + 16, "middle"));
  svg.append(
    shape("path", { class: "axis", d: `M${LEFT},${TOP}V${BOTTOM}H${RIGHT}` }),
    shape("path", { class: "line", d: steps.join("") }),
    shape("circle", { cx: x(end), cy: y(cost), r: 3.5 }),
    text("Time of search, s", (LEFT + RIGHT) / 2, HEIGHT - 6, "middle"),
    text("Best cost per year", -(TOP + BOTTOM) / 2, 13, "middle", { transform: "rotate(-90)" }),
  );
  return svg;
}
