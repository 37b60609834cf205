// The problem file as tables.

import { get, post } from "./api.js";
import { ask } from "./dialog.js";
import { bar, button, chip, faint, fill, make, notes, say } from "./dom.js";
import { AFRESH, go, link } from "./place.js";
import { Sheet } from "./sheet.js";
import { editableProblem, noteUnsaved, study } from "./study.js";
import { inTurnWithKeeping, keepNow, keepSoon } from "./unsaved.js";

const RIVAL = "Another tab has made other edits of this problem, which are not saved either.";

/** The tables of one problem file, with the buttons that save and load them. */
class ProblemEditor {
  constructor(problem, signal) {
    this.path = study.problem;
    this.page = make("div", { class: "stack" });
    this.state = make("span");
    this.conflict = make("div");
    this.complaints = make("div");
    this.remarks = make("div");
    this.lastAction = Promise.resolve();
    this.actionsUnderWay = 0;
    this.name = Math.random().toString(36).slice(2); // which tells its edits from those of another tab
    this.editCount = 0;
    this.draw(problem);
    addEventListener("pulse", ({ detail }) => this.follow(detail, signal).catch(() => {}), { signal });
  }

  draw(problem) {
    const onEdit = () => {
      this.editCount += 1;
      this.showState();
      keepSoon(() => this.keepEdits());
    };
    const all = problem.sections.map((section) => new Sheet(section, onEdit, () => this.temperatureUnit()));
    this.sheets = all.filter((sheet) => !sheet.section.file);
    const { unsaved } = problem;
    this.stamp = unsaved?.stamp ?? "";
    this.keptCount = this.editCount;
    this.hasStaleEdits = Boolean(unsaved?.is_stale);
    for (const sheet of unsaved && !unsaved.is_stale ? this.sheets : []) {
      if (Object.hasOwn(unsaved.edits, sheet.section.key)) sheet.restore(unsaved.edits[sheet.section.key]);
    }
    const onward = (step, label) => make("a", { class: "button", href: link({ step }) }, label);
    const toolbar = make(
      "div",
      { class: "toolbar sticky" },
      bar(
        button("Save", () => this.inTurn(() => this.saveAfterKeeping()), { class: "primary" }),
        button("Load again", () => this.inTurn(() => this.loadAgain())),
        this.state,
        faint("Cells take a paste from Excel."),
      ),
      bar(onward("targets", "On to the targets"), onward("search", "On to the search")),
    );
    this.tables = make(
      "div",
      { class: "columns" },
      all.map((sheet) => sheet.element()),
    );
    fill(this.page, toolbar, this.conflict, this.complaints, this.remarks, this.tables);
    this.showFile(problem);
    fill(this.conflict);
    this.showConflict(this.hasStaleEdits);
  }

  /** Send the edits to the server, where they wait until they are saved or discarded. */
  async keepEdits() {
    await Promise.all(this.sheets.map((sheet) => sheet.settled()));
    const edited = this.sheets.filter((sheet) => sheet.isEdited());
    const edits = Object.fromEntries(edited.map((sheet) => [sheet.section.key, sheet.edits()]));
    const { editCount } = this;
    if (edited.length > 0) await this.makeEditable();
    const rival = await this.store(edits);
    if (rival) {
      this.showRival(rival);
      throw Object.assign(new Error(`${RIVAL} Choose which to keep.`), { isConflict: true });
    }
    this.keptCount = editCount;
  }

  /** Store these as the unsaved edits. If another tab has stored its own, do nothing, and resolve to their stamp. */
  async store(edits) {
    const stamp = `${this.name} ${this.editCount}`;
    const { version } = this.problem;
    const { rival } = await post("unsaved", { path: this.path, version, edits, stamp, after: this.stamp });
    if (!rival) this.stamp = Object.keys(edits).length > 0 ? stamp : "";
    return rival;
  }

  /** Let the user choose between this tab's edits and those with the stamp `rival`. */
  showRival(rival) {
    const overrule = () => {
      this.stamp = rival;
      fill(this.conflict);
      say("");
      keepSoon(() => this.keepEdits());
      return keepNow();
    };
    const ways = bar(
      button("Keep this tab's", overrule),
      button("Take the other tab's", () => this.inTurn(() => this.loadAgain())),
    );
    fill(this.conflict, make("div", { class: "note banner" }, RIVAL, ways));
  }

  async makeEditable() {
    if (study.problem === this.path) this.path = await editableProblem();
  }

  /** Take up what another program has done to the file, or another tab to its edits, unless that would lose edits. */
  async follow({ fingerprint, unsaved_stamp: stamp }, signal) {
    const { version } = this.problem;
    const state = () => [this.problem.version, this.stamp, this.editCount, this.keptCount, this.actionsUnderWay].join();
    const before = state();
    if (!fingerprint || (fingerprint.startsWith(version) && stamp === this.stamp) || this.actionsUnderWay > 0) return;
    const problem = await get("problem", { path: this.path });
    const hasChanged = problem.version !== version || (problem.unsaved?.stamp ?? "") !== this.stamp;
    if (signal.aborted || state() !== before || !hasChanged) return;
    if (this.isEdited() && problem.unsaved?.is_stale) this.showConflict(true);
    else if (this.keptCount === this.editCount) this.draw(problem);
  }

  /** Offer the two ways out, if the file has changed on disk under edits that are not saved. */
  showConflict(isInConflict) {
    if (isInConflict && this.conflict.hasChildNodes()) return;
    const saveCopy = async () => {
      await keepNow();
      const result = await post("unsaved/save", { path: this.path, as_copy: true });
      if (!result.saved) throw new Error(`Not saved. ${result.faults[0].message}`);
      go({ ...AFRESH, problem: result.path }, [`Your version is saved as ${result.path}.`]);
    };
    const words = `${this.path} has been changed by another program, and your own edits of it are not saved.`;
    const ways = bar(
      button("Save mine as a new study", saveCopy),
      button("Discard mine", () => this.inTurn(() => this.loadAgain())),
    );
    fill(this.conflict, isInConflict && make("div", { class: "note banner" }, words, ways));
    this.tables.inert = this.hasStaleEdits; // they show the other program's version, and an edit would replace ours
  }

  /** Show what the server says about the file as it is on disk. */
  showFile(problem) {
    this.problem = problem;
    fill(this.remarks, notes(problem.notes));
    this.mark(problem.faults);
    this.showState();
  }

  showState() {
    const isUnsaved = this.isEdited() || this.hasStaleEdits;
    const readiness =
      this.problem.faults.length > 0 ? ["Not ready for a search yet.", "bad"] : ["Ready for a search.", "good"];
    fill(this.state, isUnsaved ? chip("Not saved.", "warn") : chip(...readiness));
    noteUnsaved(isUnsaved);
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
    this.actionsUnderWay += 1;
    this.lastAction = this.lastAction.then(action, action).finally(() => {
      this.actionsUnderWay -= 1;
    });
    return this.lastAction;
  }

  async saveAfterKeeping() {
    await keepNow().catch(() => {}); // the save itself says what is wrong
    await inTurnWithKeeping(() => this.save());
  }

  async save() {
    await Promise.all(this.sheets.map((sheet) => sheet.settled()));
    if (this.isEdited()) {
      await this.keepEdits(); // which refuses if saving would lose another tab's edits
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
      this.stamp = "";
      this.showFile(result);
      if (this.isEdited()) keepSoon(() => this.keepEdits());
    }
    say(this.isEdited() ? `Saved ${this.path}, but not yet your edits since.` : `Saved ${this.path}.`);
  }

  async loadAgain() {
    const question = `Your edits of ${this.path} are not saved. Loading it again discards them.`;
    if ((this.isEdited() || this.hasStaleEdits) && !(await ask(question, { yes: "Discard my edits", no: "Keep them" })))
      return;
    this.page.inert = true; // or what is typed while it loads would be lost
    try {
      await keepNow().catch(() => {});
      await this.store({});
      say("");
      this.draw(await get("problem", { path: this.path }));
    } finally {
      this.page.inert = false;
    }
  }
}

/** Return the content of the Problem step. */
export async function showProblem(signal) {
  return new ProblemEditor(await get("problem", { path: study.problem }), signal).page;
}
