// Choosing what to work on.

import { get, post, upload } from "./api.js";
import { bar, card, chip, counted, emptyState, faint, fill, labelled, make, select, slowButton } from "./dom.js";
import { showImport } from "./import.js";
import { AFRESH, go, link, place, toDesign } from "./place.js";
import { costOf, designChips, isLive, runChip } from "./study.js";

const MOST_SHOWN = 4; // designs, and runs, of each study

const open = (problem) => go({ ...AFRESH, step: "problem", problem });

async function take(file) {
  if (!file) return;
  const { path } = await upload(file);
  if (path.endsWith(".toml")) open(path);
  else go({ ...AFRESH, table: path });
}

function dropZone() {
  const input = make("input", { type: "file", onchange: () => take(input.files[0]) });
  const hover = (isOver) => (event) => {
    event.preventDefault();
    zone.classList.toggle("over", isOver);
  };
  const ondrop = (event) => {
    hover(false)(event);
    return take(event.dataTransfer.files[0]);
  };
  const zone = make(
    "label",
    { class: "drop", ondragover: hover(true), ondragleave: hover(false), ondrop },
    make("b", {}, "Drop a stream table or a plant survey here"),
    faint("Excel or CSV, up to 20 MB"),
    make("span", { class: "button" }, "Choose a file"),
    input,
  );
  return zone;
}

function cases(known) {
  const description = make("p", { class: "faint" });
  const describe = () => fill(description, known[choice.value]);
  const choice = select(Object.keys(known), "10sp1", { onchange: describe });
  const copy = async (name) => open((await post("case", { name })).path);
  describe();
  return card(
    "Or try a case",
    bar(
      labelled("Case", choice),
      slowButton("Open a copy", () => copy(choice.value)),
    ),
    description,
    slowButton("Begin with a starter problem", () => copy(null)),
  );
}

/** Return a short list under its heading, with a link to the rest. */
function shortList(heading, rows, nothing, toAll) {
  const rest = rows.length - MOST_SHOWN;
  const items = rows.slice(0, MOST_SHOWN).map((row) => make("li", {}, row));
  if (rest > 0) items.push(make("li", {}, make("a", { href: toAll }, `and ${rest} more`)));
  return make("div", {}, make("h3", {}, heading), items.length > 0 ? make("ul", { class: "rows" }, items) : nothing);
}

function studyCard(study) {
  const to = (changes) => link({ ...AFRESH, problem: study.problem, ...changes });
  const cost = (text) => make("span", { class: "number" }, text && `${text} a year`);
  const designs = study.designs
    .filter((design) => design.kind !== "run")
    .map((design) => [
      make("a", { href: to(toDesign(design.network)) }, design.title),
      designChips(design),
      cost(costOf(design)),
    ]);
  const runs = study.runs.map((run) => [
    make("a", { href: to({ step: "search", run: run.path }) }, run.path),
    runChip(run),
    cost(isLive(run) || run.is_sweep ? "" : costOf({ tac: run.best_cost })),
  ]);
  const invitation = (step, words) => make("a", { class: "faint", href: to({ step }) }, words);
  const heading = make(
    "div",
    { class: "study-title" },
    make("h2", {}, make("a", { href: to({ step: "problem" }) }, study.problem)),
    faint(study.streams && counted(study.streams, "stream")),
    study.is_record && chip("Only a run"),
    !study.is_ready && chip("Still to be completed", "warn"),
    study.has_unsaved && chip("Problem not saved", "warn"),
  );
  const lists = make(
    "div",
    { class: "halves" },
    shortList("Your designs", designs, invitation("design", "None yet. Draw one"), to({ step: "decide" })),
    shortList("Searches", runs, invitation("search", "None yet. Start one"), to({ step: "search" })),
  );
  return card(null, heading, lists);
}

/** Return the content of the Start step. */
export async function showStart() {
  if (place().table) return showImport(place().table);
  const folder = await get("studies");
  const tables = folder.tables.map((table) => make("li", {}, make("a", { href: link({ ...AFRESH, table }) }, table)));
  const advice =
    "A study is one plant: its streams, utilities and costs, the searches that you run on it, and the designs that " +
    "you keep. Drop a table of streams on the left to make your first, or open a copy of a case to look around.";
  const studies = folder.studies.map(studyCard);
  return make(
    "div",
    { class: "with-side" },
    make(
      "div",
      { class: "stack" },
      card("A new study", dropZone()),
      cases(folder.cases),
      tables.length > 0 && card("Tables in the folder", make("ul", { class: "rows" }, tables)),
    ),
    make(
      "div",
      { class: "stack" },
      studies.length > 0 ? [make("h1", {}, `Studies in ${folder.root}`), studies] : emptyState("No study yet", advice),
    ),
  );
}
