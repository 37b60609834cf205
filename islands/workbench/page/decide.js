// The Decide step: all designs of the study, and the open one with what it costs and the files to hand on.

import { download, get } from "./api.js";
import { showComparison } from "./compare.js";
import { bar, button, card, chip, faint, figures, fill, make, notes, slowButton, table } from "./dom.js";
import { go, link, note, place, toDesign } from "./place.js";
import {
  copyDesign,
  costOf,
  deleteDesign,
  designChips,
  designGroups,
  differencesInBrief,
  isLive,
  loadStudy,
  renameDesign,
  study,
  usualDesign,
} from "./study.js";

const DOWNLOADS = { html: "Report", xlsx: "Workbook", svg: "Diagram (SVG)", png: "Diagram (PNG)", json: "Network" };
const NEED_A_FINISHED_DESIGN = ["html", "xlsx"];

function designRow(design) {
  const isOpen = design.network === place().network;
  const named = (verb) => ({ class: "quiet", "aria-label": `${verb} ${design.title}` });
  const rename = async () => {
    const network = await renameDesign(design);
    if (network) go(isOpen ? { network } : {});
  };
  const remove = async () => (await deleteDesign(design)) && go(isOpen ? { network: "" } : {});
  const isOurs = ["own", "file"].includes(design.kind);
  const actions = [
    !isOpen && button("Compare", () => go({ against: design.network }), named("Compare with")),
    isOurs && [button("Rename", rename, named("Rename")), button("Delete", remove, named("Delete"))],
  ];
  return make(
    "tr",
    { "aria-current": isOpen && "true" },
    make(
      "td",
      {},
      make("a", { href: link({ network: design.network }) }, design.title),
      " ",
      isOpen && chip("Open", "strong"),
      designChips(design),
    ),
    make("td", { class: "number" }, costOf(design)),
    make("td", { class: "number" }, design.units),
    make("td", { class: "actions" }, actions),
  );
}

/** `starts` has the figures of the designs to start from, by their names. */
function designTable(starts) {
  const head = ["Design", "Per year", "Units", ""].map((text, k) => make("th", { class: k % 3 > 0 && "number" }, text));
  const groups = designGroups().map(({ label, designs }) =>
    make(
      "tbody",
      {},
      make("tr", { class: "group" }, make("th", { colspan: 4 }, label)),
      designs.map((design) => designRow({ ...design, ...starts[design.network] })),
    ),
  );
  return make("table", { "aria-label": "Designs", class: "designs" }, make("thead", {}, make("tr", {}, head)), groups);
}

function brief(summary) {
  const { network, differences, faults } = summary;
  const downloads = Object.entries(DOWNLOADS).map(([kind, label]) =>
    slowButton(
      label,
      () => download("study/download", { problem: study.problem, network, kind, period: place().period }),
      {
        disabled: !summary.has_report && NEED_A_FINISHED_DESIGN.includes(kind),
      },
    ),
  );
  const copy = async () => {
    const copied = await copyDesign(summary);
    if (copied) go({ network: copied });
  };
  const older = [
    "This design was made for another version of the problem. From that to today's: ",
    differencesInBrief(differences),
  ];
  const unfinished = summary.has_report ? "" : " It gets a report once it keeps every rule.";
  const head = make(
    "div",
    { class: "run-head" },
    make("h2", {}, summary.title),
    bar(
      button("Copy", copy),
      make("a", { class: "button primary", href: link(toDesign(network)) }, "Open on the grid"),
    ),
  );
  return [
    card(
      null,
      head,
      figures(summary.figures),
      differences.length > 0 && make("div", { class: "note" }, older),
      faults.length > 0 && notes([`This design breaks a rule. ${faults[0]}${unfinished}`], "fault"),
      bar(faint("Download"), downloads),
    ),
    notes(summary.notes),
    summary.tables.map(table),
  ];
}

/** Return the content of the Decide step. `signal` aborts when the user leaves it. */
export async function showDecide(signal) {
  // With no design at all, asking for the first one brings the reason why the problem has none.
  note({ network: place().network ?? usualDesign() ?? "@utilities" });
  if (place().against) return showComparison(signal);
  const starts = await get("study/starts", { problem: study.problem });
  const list = make("div", { class: "scroll" }, designTable(starts));
  const details = make("div", { class: "stack", id: "summary" });
  let revision = null;
  let isBusy = false;

  async function showOpenDesign() {
    const summary = await get("study/summary", { problem: study.problem, network: place().network });
    revision = summary.revision;
    fill(details, brief(summary));
  }

  // A live run goes on writing its designs.
  async function follow({ detail }) {
    if (isBusy || revision === null || (detail.revision === revision && !study.runs.some(isLive))) return;
    isBusy = true;
    try {
      const listed = JSON.stringify(study.designs);
      if (detail.revision !== revision) await showOpenDesign();
      await loadStudy();
      if (!signal.aborted && JSON.stringify(study.designs) !== listed) fill(list, designTable(starts));
    } catch {
      if (!signal.aborted && !detail.revision) go({});
    }
    isBusy = false;
  }

  await showOpenDesign().catch((error) => {
    if (study.designs.length === 0) throw error;
    fill(
      details,
      card(
        null,
        notes([error.message], "fault"),
        make("a", { href: link(toDesign(place().network)) }, "Open on the grid"),
      ),
    );
  });
  addEventListener("pulse", follow, { signal });
  const about = "Choose a design to see its costs and download it, or compare another with the open one.";
  return make(
    "div",
    { class: "halves top" },
    card("Designs of this study", make("p", { class: "help" }, about), list),
    details,
  );
}
