// The curves, redrawn as the approach moves.

import { get } from "./api.js";
import { fill, labelled, make, notes, picture, select, tables } from "./dom.js";
import { designHere, place } from "./place.js";

/** Return the content of the Targets step. */
export async function showTargets() {
  const path = place().problem || designHere().problem;
  const first = await get("targets", { path });
  const body = make("div");
  const reading = make("output");
  let isBusy = false;

  function draw(found) {
    fill(body, picture(found.svg), tables(found.tables), notes(found.notes));
  }

  // One request at a time, and then one for wherever the slider has got to.
  async function follow() {
    fill(reading, `${slider.value} K`);
    if (isBusy) return;
    isBusy = true;
    try {
      let asked;
      while (asked !== `${slider.value} ${period.value}`) {
        asked = `${slider.value} ${period.value}`;
        draw(await get("targets", { path, approach: slider.value, period: period.value }));
      }
    } finally {
      isBusy = false;
    }
  }

  const range = { type: "range", min: 0, max: Math.max(50, 2 * first.approach), step: 0.5 };
  const slider = make("input", { ...range, value: first.approach, oninput: follow });
  const period = select(first.periods, first.periods[0], { onchange: follow });
  fill(reading, `${first.approach} K`);
  draw(first);
  const hint = make("span", { class: "faint" }, "The slider does not change the problem.");
  return [
    make(
      "div",
      { class: "bar" },
      labelled("Minimum approach", slider),
      reading,
      first.periods.length > 0 && labelled("Period", period),
      hint,
    ),
    body,
  ];
}
