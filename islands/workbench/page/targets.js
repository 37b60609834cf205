// The curves, redrawn as the approach moves.

import { get } from "./api.js";
import { bar, card, faint, fill, labelled, make, notes, picture, select, table } from "./dom.js";
import { study } from "./study.js";

/** Return the content of the Targets step. */
export async function showTargets() {
  const path = study.problem;
  const first = await get("targets", { path });
  const curves = make("div");
  const results = make("div", { class: "stack" });
  const reading = make("output");
  let isBusy = false;

  function draw(found) {
    fill(curves, picture(found.svg), notes(found.notes));
    fill(results, found.tables.map(table));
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
  const controls = bar(
    labelled("Minimum approach", slider),
    reading,
    first.periods.length > 0 && labelled("Period", period),
    faint("The slider does not change the problem."),
  );
  const about = "No network can do with less heating and cooling than this, at that closest approach of temperatures.";
  return make(
    "div",
    { class: "with-results" },
    card("What could be recovered", make("p", { class: "faint" }, about), controls, curves),
    results,
  );
}
