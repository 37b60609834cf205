// One editable table, which takes a paste from a spreadsheet.

import { post } from "./api.js";
import { button, fill, make, notes } from "./dom.js";
import { arrange, cellsOf, isBlank } from "./pasting.js";

const LONG = /formula|cost$|enlarge|clean$/;
const BREAKS = /\s*[\t\n]\s*/g;

const copyOf = (row) => ({ ...row, cells: [...row.cells] });
const asEdit = ({ origin, cells }) => ({ origin, cells: [...cells] });
const placeOf = (input) => input.dataset.at.split(",").map(Number);

/**
 * The rows of a section, as the user has edited them. A row stays the same object wherever it moves, so an answer of
 * the server finds it even if the user has gone on meanwhile.
 */
export class Sheet {
  /** `temperatureUnit` returns the problem's unit as it now stands in the page. */
  constructor(section, onEdit, temperatureUnit = () => "") {
    this.section = section;
    this.onEdit = onEdit;
    this.temperatureUnit = temperatureUnit;
    this.rows = section.rows.map(copyOf);
    this.faults = []; // each with its row itself, its column and its message
    this.reading = Promise.resolve();
    this.body = make("tbody", { onpaste: (event) => this.paste(event), onkeydown: (event) => this.step(event) });
    this.complaints = make("div");
    this.remarks = make("div", { "aria-live": "polite" });
    this.draw();
  }

  element() {
    const { title, fields, is_list: isList, file } = this.section;
    if (file)
      return make(
        "section",
        { class: "card wide" },
        make("h2", {}, title),
        `These are read from ${file}. Edit them there.`,
      );
    const headings = fields.map((field) => make("th", {}, field.label));
    const head = isList && make("thead", {}, make("tr", {}, headings));
    const add = () => {
      this.addRow();
      this.draw();
      this.input(this.rows.length - 1, 0).focus();
    };
    const grid = make("table", { class: "sheet", "aria-label": title }, head, this.body);
    const adder =
      isList && make("div", { class: "bar" }, button("Add a row", add, { "aria-label": `Add a row to ${title}` }));
    return make(
      "section",
      { class: isList ? "card wide" : "card" },
      make("h2", {}, title),
      make("div", { class: "scroll" }, grid),
      this.complaints,
      this.remarks,
      adder,
    );
  }

  addRow() {
    this.rows.push({ origin: null, cells: this.section.fields.map(() => "") });
  }

  cell(number, column) {
    const row = this.rows[number];
    const field = this.section.fields[column];
    const oninput = (event) => {
      row.cells[column] = event.target.value;
      this.unmark(row, column);
      this.showFaults();
      this.onEdit();
    };
    const label = this.section.is_list ? `${this.section.title} ${number + 1}, ${field.label}` : field.label;
    const kind = LONG.test(field.key) ? "long" : field.kind === "text" && "text";
    return make(
      "td",
      {},
      make("input", { oninput, class: kind, "aria-label": label, "data-at": `${number},${column}` }),
    );
  }

  draw() {
    const { fields, is_list: isList, title } = this.section;
    const remove = (number) => () => {
      this.rows.splice(number, 1);
      this.draw();
      this.onEdit();
    };
    const line = (_, number) =>
      make(
        "tr",
        {},
        fields.map((_, column) => this.cell(number, column)),
        make("td", {}, button("✕", remove(number), { "aria-label": `Remove ${title} ${number + 1}` })),
        make("td", { class: "faint" }),
      );
    const single = (field, column) => make("tr", {}, make("th", {}, field.label), this.cell(0, column));
    fill(this.body, isList ? this.rows.map(line) : fields.map(single));
    this.showCells();
  }

  /** Bring the cells up to date where they stand, so that the one being typed in keeps its focus and its caret. */
  showCells() {
    const { fields, is_list: isList } = this.section;
    for (const input of this.body.querySelectorAll("input")) {
      const [number, column] = placeOf(input);
      const row = this.rows[number];
      if (input.value !== row.cells[column]) input.value = row.cells[column];
      input.placeholder = !isList || row.origin === null ? fields[column].example : "";
    }
    for (const [number, row] of isList ? this.rows.entries() : []) {
      fill(this.body.rows[number].lastChild, row.also && `also ${row.also}`);
    }
    this.showFaults();
  }

  showFaults() {
    for (const input of this.body.querySelectorAll("[aria-invalid]")) {
      input.removeAttribute("aria-invalid");
      input.removeAttribute("title");
    }
    this.faults = this.faults.filter(({ row }) => this.rows.includes(row));
    for (const { row, column, message } of this.faults) {
      const input = this.input(this.rows.indexOf(row), column);
      input.setAttribute("aria-invalid", "true");
      input.setAttribute("title", message);
    }
    const messages = this.faults.map(({ message }) => message);
    fill(this.complaints, notes(messages, "fault"));
  }

  input(row, column) {
    return this.body.querySelector(`[data-at="${row},${column}"]`);
  }

  step(event) {
    const way = { ArrowDown: 1, Enter: 1, ArrowUp: -1 }[event.key];
    if (!way || !event.target.dataset.at) return;
    const [row, column] = placeOf(event.target);
    (this.section.is_list ? this.input(row + way, column) : this.input(0, column + way))?.focus();
  }

  async paste(event) {
    const text = event.clipboardData.getData("text/plain");
    // A few words go in at the caret, as if they were typed.
    if (!event.target.dataset.at || !/[\t\r\n]|^".*"$/.test(text)) return;
    event.preventDefault();
    const { fields, is_list: isList } = this.section;
    const [top, left] = placeOf(event.target);
    const copied = isList ? cellsOf(text) : [cellsOf(text).flat()];
    if (copied.some((line) => left + line.length > fields.length)) {
      throw new Error("That has more columns than fit from here, so nothing was pasted.");
    }
    const lines = copied.map((line) => line.map((cell) => cell.replace(BREAKS, " ")));
    const remarks = this.place(lines, top, left);
    if (copied.flat().some((cell) => /[\t\n]/.test(cell))) {
      remarks.push("A line break or tab within a cell has become a space.");
    }
    fill(this.remarks, notes(remarks));
    this.draw();
    this.input(top, left).focus();
    this.onEdit();
    const reading = this.read(lines, top, left);
    this.reading = Promise.allSettled([this.reading, reading]);
    await reading;
  }

  /** Put the lines into their rows, and return notes on any row that has moved, gone or been renamed. */
  place(lines, top, left) {
    const { fields, is_list: isList, rows: inFile } = this.section;
    while (this.rows.length < top + lines.length) this.addRow();
    let remarks = [];
    if (isList && left === 0) {
      const removed = inFile.filter(({ origin }) => !this.rows.some((row) => row.origin === origin)).map(copyOf);
      const arranged = arrange(this.rows, removed, lines, top, ["name", "id"].includes(fields[0].key));
      this.rows = arranged.rows;
      remarks = arranged.notes;
    }
    for (const [k, line] of lines.entries()) {
      const row = this.rows[top + k];
      row.cells.splice(left, line.length, ...line);
      for (const column of line.keys()) this.unmark(row, left + column);
    }
    return remarks;
  }

  /** Have the server read the pasted lines as a whole, and show its reading in each cell that still holds the paste. */
  async read(lines, top, left) {
    const rows = this.rows.slice(top, top + lines.length);
    const block = { section: this.section.key, cells: lines, top, left, temperature_unit: this.temperatureUnit() };
    const answer = await post("paste", block);
    const isAsPasted = (k, column) => rows[k].cells[column] === lines[k][column - left];
    for (const { row, column, message } of answer.faults) {
      if (isAsPasted(row - top, column)) this.faults.push({ row: rows[row - top], column, message });
    }
    for (const [k, line] of answer.cells.entries()) {
      for (const [offset, text] of line.entries()) {
        if (isAsPasted(k, left + offset)) rows[k].cells[left + offset] = text;
      }
    }
    this.remarks.append(...notes(answer.notes));
    this.showCells();
    this.onEdit();
  }

  /** Resolve once every paste so far has been read. */
  async settled() {
    let awaited;
    while (awaited !== this.reading) {
      awaited = this.reading;
      await awaited;
    }
  }

  /** Return a copy of the rows as the server takes them, without new ones that are blank. */
  edits() {
    return this.rows.filter((row) => !isBlank(row)).map(asEdit);
  }

  /** Show rows that `edits` has returned for the same version of the file. It does not count as an edit. */
  restore(rows) {
    const { fields, rows: inFile } = this.section;
    this.rows = rows.map(({ origin, cells }) => ({
      origin: inFile[origin] ? origin : null,
      cells: fields.map((_, column) => cells[column] ?? inFile[origin]?.cells[column] ?? ""),
      also: inFile[origin]?.also,
    }));
    this.draw();
  }

  /** Return whether the rows differ from the file's. */
  isEdited() {
    return JSON.stringify(this.edits()) !== JSON.stringify(this.section.rows.map(asEdit));
  }

  /** Return the rows of `edits` with their present cells. `mark` and `saved` need this to understand an answer. */
  snapshot() {
    return this.rows.filter((row) => !isBlank(row)).map((row) => ({ row, cells: [...row.cells] }));
  }

  /** Take the section as the file has it since `sent` was saved. Whatever was edited after that stays, as an edit. */
  saved(section, sent) {
    // A row that a paste has brought back meanwhile is known only by its place in the old file.
    const placeNow = new Map(sent.map(({ row }, number) => [row.origin, number]));
    for (const row of this.rows) {
      const number = sent.findIndex((each) => each.row === row);
      const origin = number >= 0 ? number : row.origin === null ? undefined : placeNow.get(row.origin);
      const inFile = section.rows[origin];
      row.origin = inFile ? origin : null;
      row.also = inFile?.also;
      if (number < 0 || !inFile) continue;
      row.cells = row.cells.map((text, column) => (text === sent[number].cells[column] ? inFile.cells[column] : text));
    }
    this.section = section;
    this.showCells();
  }

  /** Mark this section's faults. Their rows are counted as in `sent`, by default as in the file. */
  mark(faults, sent) {
    const rowAt = (number) => (sent ? sent[number]?.row : this.rows.find((row) => row.origin === number));
    this.faults = faults
      .filter((fault) => fault.section === this.section.key)
      .map((fault) => ({ ...fault, row: rowAt(fault.row) }));
    this.showFaults();
  }

  unmark(row, column) {
    this.faults = this.faults.filter((fault) => fault.row !== row || fault.column !== column);
  }
}
