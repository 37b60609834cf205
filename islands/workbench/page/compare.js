// Two designs side by side: the difference in cost first, then both grids with what differs marked.

import { get } from "./api.js";
import { bar, button, card, figures, make, notes, select, tables } from "./dom.js";
import { Grid } from "./grid.js";
import { go, link, place, toDesign } from "./place.js";
import { designOptions, differencesInBrief, study } from "./study.js";

function side(letter, key, design) {
  const network = place()[key];
  const choice = select(designOptions(network), network, {
    class: "title",
    "aria-label": `Design ${letter}`,
    onchange: (event) => go({ [key]: event.target.value }),
  });
  const grid = new Grid({ sharesWheel: true });
  grid.show(design.svg, design.key);
  const head = bar(
    make("span", { class: "letter" }, letter),
    choice,
    make("a", { href: link(toDesign(network)) }, "Open"),
  );
  return card(null, head, figures(design.figures), make("div", { class: "preview" }, grid.element));
}

let isStacked = false; // as the user last left it

/** Return the comparison of the open design, A, with the one that it is set `against`, B. */
export async function showComparison(signal) {
  const { network, against, period } = place();
  const found = await get("study/compare", { problem: study.problem, a: network, b: against, period });
  // A live run goes on writing its best design.
  const follow = ({ detail }) => `${[detail.revision, detail.revision_against]}` !== `${found.revisions}` && go({});
  addEventListener("pulse", follow, { signal });
  const periods = select(found.periods, period, {
    "aria-label": "Period",
    onchange: (event) => go({ period: event.target.value }),
  });
  const back = make("a", { class: "button", href: link({ against: "" }) }, "Back to all designs");
  const pair = make("div", {}, side("A", "network", found.designs[0]), side("B", "against", found.designs[1]));
  const arrange = () => {
    pair.className = isStacked ? "stack" : "halves";
    turner.textContent = isStacked ? "Side by side" : "One above the other";
  };
  const turner = button("", () => {
    isStacked = !isStacked;
    arrange();
  });
  arrange();
  const apart = [
    make("b", {}, "They were made for different versions of the problem, and each is costed under its own. "),
    "From A to B: ",
    differencesInBrief(found.differences),
  ];
  return make(
    "div",
    { class: "stack comparison" },
    make(
      "div",
      { class: "run-head" },
      make("h1", { id: "verdict" }, found.verdict),
      bar(found.periods.length > 0 && periods, turner, back),
    ),
    found.differences.length > 0 && make("div", { class: "note" }, apart),
    notes(found.notes, "fault"),
    pair,
    tables(found.tables),
  );
}
