// The problem file as tables.

import { get, post } from "./api.js";
import { ask } from "./dialog.js";
import { button, fill, make, notes, say } from "./dom.js";
import { link, place } from "./place.js";
import { Sheet } from "./sheet.js";

// Edits that are not saved yet outlast a look at another step.
const unsaved = new Map();
addEventListener("beforeunload", (event) => unsaved.size > 0 && event.preventDefault());

/** The tables of one problem file, with the buttons that save and load them. */
class ProblemEditor {
  constructor(path, problem) {
    this.path = path;
    this.page = make("div");
    this.state = make("span", { class: "faint" });
    this.complaints = make("div");
    this.remarks = make("div");
    this.lastAction = Promise.resolve();
    this.draw(problem);
  }

  draw(problem) {
    const onEdit = () => this.showState();
    const all = problem.sections.map((section) => new Sheet(section, onEdit, () => this.temperatureUnit()));
    this.sheets = all.filter((sheet) => !sheet.section.file);
    const bar = make(
      "div",
      { class: "bar sticky" },
      button("Save", () => this.inTurn(() => this.save()), { class: "primary" }),
      button("Load again", () => this.inTurn(() => this.loadAgain())),
      this.state,
      ["targets", "search"].map((step) => make("a", { href: link({ step }) }, `On to the ${step}`)),
    );
    const hint = "Cells take a paste from Excel. Comments and other keys in the file are kept.";
    const tables = all.map((sheet) => sheet.element());
    fill(
      this.page,
      bar,
      this.complaints,
      this.remarks,
      make("p", { class: "faint" }, hint),
      make("div", { class: "columns" }, tables),
    );
    this.showFile(problem);
  }

  /** Show what the server says about the file as it is on disk. */
  showFile(problem) {
    this.problem = problem;
    fill(this.remarks, notes(problem.notes));
    this.mark(problem.faults);
    this.showState();
  }

  showState() {
    if (this.isEdited()) {
      unsaved.set(this.path, this.page);
      fill(this.state, "Not saved.");
    } else {
      unsaved.delete(this.path);
      fill(this.state, this.problem.faults.length > 0 ? "Not ready for a search yet." : "Ready for a search.");
    }
  }

  /** Mark the faults. `sent` has each sheet's snapshot, if they are those of a save that was refused. */
  mark(faults, sent) {
    for (const sheet of this.sheets) sheet.mark(faults, sent?.get(sheet));
    const hasSheet = (fault) => this.sheets.some((sheet) => sheet.section.key === fault.section);
    const others = faults.filter((fault) => !hasSheet(fault)).map((fault) => fault.message);
    fill(this.complaints, notes(others, "fault"));
  }

  isEdited() {
    return this.sheets.some((sheet) => sheet.isEdited());
  }

  temperatureUnit() {
    const { section, rows } = this.sheets.find((sheet) => sheet.section.key === "general");
    return rows[0].cells[section.fields.findIndex((field) => field.key === "temperature_unit")];
  }

  /** Do an action once the earlier ones have ended, since each needs the version of the file that they leave. */
  inTurn(action) {
    this.lastAction = this.lastAction.then(action, action);
    return this.lastAction;
  }

  async save() {
    await Promise.all(this.sheets.map((sheet) => sheet.settled()));
    if (this.isEdited()) {
      const sent = new Map(this.sheets.map((sheet) => [sheet, sheet.snapshot()]));
      const edits = Object.fromEntries(this.sheets.map((sheet) => [sheet.section.key, sheet.edits()]));
      const result = await post("save", { path: this.path, version: this.problem.version, edits });
      if (!result.saved) {
        this.mark(result.faults, sent);
        this.page.querySelector("[aria-invalid]")?.focus();
        throw new Error(`Not saved. ${result.faults[0].message}`);
      }
      for (const sheet of this.sheets) {
        const section = result.sections.find(({ key }) => key === sheet.section.key);
        sheet.saved(section ?? sheet.section, sent.get(sheet));
      }
      this.showFile(result);
    }
    say(this.isEdited() ? `Saved ${this.path}, but not yet your edits since.` : `Saved ${this.path}.`);
  }

  async loadAgain() {
    const question = `Your edits of ${this.path} are not saved. Loading it again discards them.`;
    if (this.isEdited() && !(await ask(question, { yes: "Discard my edits", no: "Keep them" }))) return;
    this.page.inert = true; // or what is typed while it loads would be lost
    try {
      this.draw(await get("problem", { path: this.path }));
    } finally {
      this.page.inert = false;
    }
  }
}

/** Return the content of the Problem step. */
export async function showProblem() {
  const path = place().problem;
  if (!path) throw new Error("Choose a problem first, under Start.");
  return unsaved.get(path) ?? new ProblemEditor(path, await get("problem", { path })).page;
}
