// Choosing what to work on.

import { get, post, upload } from "./api.js";
import { amount, button, fill, labelled, make, select } from "./dom.js";
import { showImport } from "./import.js";
import { AFRESH, go, link, place } from "./place.js";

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
  const words = "Drop a stream table or a plant survey here: Excel or CSV, up to 20 MB. ";
  const zone = make(
    "label",
    { class: "drop", ondragover: hover(true), ondragleave: hover(false), ondrop },
    words,
    input,
  );
  return zone;
}

function list(title, items) {
  const entries = items.map((item) => make("li", {}, item));
  return items.length > 0 && make("section", {}, make("h2", {}, title), make("ul", { class: "list" }, entries));
}

/** Return a link to a run, followed by its state and its best cost. */
export function runLink(run, changes) {
  const best = run.best_cost === null ? "" : `, ${amount(run.best_cost)} a year`;
  const href = link({ ...changes, step: "search", run: run.path });
  return [make("a", { href }, run.path), make("span", { class: "faint" }, ` ${run.state}${best}`)];
}

function cases(known) {
  const description = make("p", { class: "faint" });
  const describe = () => fill(description, known[choice.value]);
  const choice = select(Object.keys(known), "10sp1", { onchange: describe });
  const copy = async (name) => open((await post("case", { name })).path);
  describe();
  const controls = [labelled("Case", choice), button("Open a copy", () => copy(choice.value))];
  const bar = make(
    "div",
    { class: "bar" },
    controls,
    button("Or begin with a starter problem", () => copy(null)),
  );
  return make("section", {}, make("h2", {}, "A bundled case"), bar, description);
}

/** Return the content of the Start step. */
export async function showStart() {
  if (place().table) return showImport(place().table);
  const folder = await get("folder");
  const links = (paths, changes) =>
    paths.map((path) => make("a", { href: link({ ...AFRESH, ...changes(path) }) }, path));
  const lists = [
    list(
      `Problems in ${folder.root}`,
      links(folder.problems, (problem) => ({ step: "problem", problem })),
    ),
    list(
      "Tables",
      links(folder.tables, (table) => ({ table })),
    ),
    list(
      "Runs",
      folder.runs.map((run) => runLink(run, AFRESH)),
    ),
  ];
  return [dropZone(), cases(folder.cases), make("div", { class: "columns" }, lists)];
}
