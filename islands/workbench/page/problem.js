// The problem file as tables.

import { get, post } from "./api.js";
import { button, fill, make, notes, say } from "./dom.js";
import { link, place } from "./place.js";
import { Sheet } from "./sheet.js";

// Edits that are not saved yet outlast a look at another step.
const unsaved = new Map();
addEventListener("beforeunload", (event) => unsaved.size > 0 && event.preventDefault());

/** Return the content of the Problem step. */
export async function showProblem() {
  const path = place().problem;
  if (!path) throw new Error("Choose a problem first, under Start.");
  if (unsaved.has(path)) return unsaved.get(path);
  const page = make("div");

  function draw(problem) {
    const state = make(
      "span",
      { class: "faint" },
      problem.faults.length > 0 ? "Not ready for a search yet." : "Ready for a search.",
    );
    const onEdit = () => {
      unsaved.set(path, page);
      fill(state, "Not saved.");
    };
    const sheets = problem.sections.map((section) => new Sheet(section, onEdit));
    const general = make("div");
    const mark = (faults) => {
      for (const sheet of sheets) sheet.mark(faults);
      fill(
        general,
        notes(
          faults.filter((fault) => !fault.section).map((fault) => fault.message),
          "fault",
        ),
      );
    };
    const save = async () => {
      const edits = Object.fromEntries(
        sheets.filter((sheet) => !sheet.section.file).map((sheet) => [sheet.section.key, sheet.edits()]),
      );
      const result = await post("save", { path, version: problem.version, edits });
      if (result.saved) draw(result);
      else mark(result.faults);
      say(result.saved ? `Saved ${path}.` : `Not saved. ${result.faults[0].message}`, { failed: !result.saved });
      page.querySelector("[aria-invalid]")?.focus();
    };
    const reload = async () => draw(await get("problem", { path }));
    const next = ["targets", "search"].map((step) => make("a", { href: link({ step }) }, `On to the ${step}`));
    const bar = make(
      "div",
      { class: "bar sticky" },
      button("Save", save, { class: "primary" }),
      button("Load again", reload),
      state,
      next,
    );
    const hint = make(
      "p",
      { class: "faint" },
      "Cells take a paste from Excel. Comments and other keys in the file are kept.",
    );
    unsaved.delete(path);
    fill(
      page,
      bar,
      general,
      notes(problem.notes),
      hint,
      make(
        "div",
        { class: "columns" },
        sheets.map((sheet) => sheet.element()),
      ),
    );
    mark(problem.faults);
  }

  draw(await get("problem", { path }));
  return page;
}
