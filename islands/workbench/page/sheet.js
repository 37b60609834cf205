// One editable table, which takes a paste from a spreadsheet.

import { button, fill, make } from "./dom.js";

const LONG = /formula|cost$|enlarge|clean$/;

export class Sheet {
  constructor(section, onEdit) {
    this.section = section;
    this.onEdit = onEdit;
    this.rows = section.rows.map((row) => ({ ...row }));
    this.body = make("tbody", { onpaste: (event) => this.paste(event), onkeydown: (event) => this.step(event) });
    this.complaints = make("div");
    this.draw();
  }

  element() {
    const { title, fields, is_list: isList, file } = this.section;
    if (file) return make("section", {}, make("h2", {}, title), `These are read from ${file}. Edit them there.`);
    const head =
      isList &&
      make(
        "thead",
        {},
        make(
          "tr",
          {},
          fields.map((field) => make("th", {}, field.label)),
        ),
      );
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
      { style: isList && "flex-basis: 100%" },
      make("h2", {}, title),
      make("div", { class: "scroll" }, grid),
      this.complaints,
      adder,
    );
  }

  addRow() {
    this.rows.push({ origin: null, cells: this.section.fields.map(() => "") });
  }

  cell(row, column) {
    const field = this.section.fields[column];
    const oninput = (event) => {
      this.rows[row].cells[column] = event.target.value;
      this.onEdit();
    };
    const label = this.section.is_list ? `${this.section.title} ${row + 1}, ${field.label}` : field.label;
    const kind = LONG.test(field.key) ? "long" : field.kind === "text" && "text";
    const hints = !this.section.is_list || this.rows[row].origin === null;
    const looks = {
      class: kind,
      placeholder: hints && field.example,
      "aria-label": label,
      "data-at": `${row},${column}`,
    };
    return make("td", {}, make("input", { value: this.rows[row].cells[column], oninput, ...looks }));
  }

  draw() {
    const { fields, is_list: isList, title } = this.section;
    if (!isList)
      return fill(
        this.body,
        fields.map((field, k) => make("tr", {}, make("th", {}, field.label), this.cell(0, k))),
      );
    const remove = (number) => () => {
      this.rows.splice(number, 1);
      this.draw();
      this.onEdit();
    };
    const lines = this.rows.map((row, number) => {
      const remover = make("td", {}, button("✕", remove(number), { "aria-label": `Remove ${title} ${number + 1}` }));
      return make(
        "tr",
        {},
        fields.map((_, k) => this.cell(number, k)),
        remover,
        make("td", { class: "faint" }, row.also && `also ${row.also}`),
      );
    });
    return fill(this.body, lines);
  }

  input(row, column) {
    return this.body.querySelector(`[data-at="${row},${column}"]`);
  }

  step(event) {
    const way = { ArrowDown: 1, Enter: 1, ArrowUp: -1 }[event.key];
    if (!way || !event.target.dataset.at) return;
    const [row, column] = event.target.dataset.at.split(",").map(Number);
    (this.section.is_list ? this.input(row + way, column) : this.input(0, column + way))?.focus();
  }

  paste(event) {
    const lines = event.clipboardData
      .getData("text/plain")
      .replace(/\r?\n$/, "")
      .split(/\r?\n/);
    const block = lines.map((line) => line.split("\t"));
    if (!event.target.dataset.at || (block.length === 1 && block[0].length === 1)) return;
    event.preventDefault();
    const [top, left] = event.target.dataset.at.split(",").map(Number);
    const cells = this.section.is_list ? block : [block.flat()];
    if (cells.some((line) => left + line.length > this.section.fields.length)) {
      throw new Error("That has more columns than fit from here, so nothing was pasted.");
    }
    for (const [k, line] of cells.entries()) {
      if (top + k >= this.rows.length) this.addRow();
      this.rows[top + k].cells.splice(left, line.length, ...line);
    }
    this.draw();
    this.input(top, left).focus();
    this.onEdit();
  }

  /** Return the rows as the server takes them, without new ones that are blank. */
  edits() {
    this.rows = this.rows.filter((row) => row.origin !== null || row.cells.some((cell) => cell.trim()));
    this.draw();
    return this.rows.map(({ origin, cells }) => ({ origin, cells }));
  }

  mark(faults) {
    const own = faults.filter((fault) => fault.section === this.section.key);
    for (const { row, column, message } of own) {
      this.input(row, column)?.setAttribute("aria-invalid", "true");
      this.input(row, column)?.setAttribute("title", message);
    }
    fill(
      this.complaints,
      own.map(({ message }) => make("p", { class: "fault" }, message)),
    );
  }
}
