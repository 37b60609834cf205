// A sweep: one design for each value, as they come in.

import { download, get } from "./api.js";
import { amount, bar, card, faint, figures, fill, make, notes, picture, plainTable, slowButton } from "./dom.js";
import { link, toDesign } from "./place.js";
import { isLive } from "./study.js";

const DOWNLOADS = { xlsx: "Workbook", csv: "Table (CSV)", png: "Chart (PNG)" };

/** Return a message's first line, with the others to unfold. */
function inBrief(message) {
  const [first, ...rest] = (message ?? "").split("\n");
  return [
    first,
    rest.length > 0 && make("details", {}, make("summary", {}, `and ${rest.length} more`), notes(rest, "")),
  ];
}

export class SweepView {
  summary = make("div");
  element = make("div", { class: "stack" });
  #sweep = null;

  constructor(path) {
    this.path = path;
  }

  /** Fetch the sweep's designs, which have changed. */
  async fetch(run) {
    const sweep = await get("sweep", { path: this.path });
    this.#sweep = sweep;
    const [table] = sweep.tables;
    // The table's own column of notes only says that there is no network. Here each such row says why.
    const figureCount = table.headings.filter((heading) => heading !== "Note").length;
    const rows = sweep.points.map((point, k) => {
      const reason = isLive(run) && !point.is_impossible ? faint("Searching…") : inBrief(point.message);
      const opener = point.network && make("a", { href: link(toDesign(point.network)) }, "Open");
      return [...table.rows[k].slice(0, figureCount), opener || reason];
    });
    const headings = [sweep.label, ...table.headings.slice(1, figureCount), "Design"];
    const downloads = Object.entries(DOWNLOADS).map(([kind, label]) =>
      slowButton(label, () => download("sweep/download", { path: this.path, kind })),
    );
    const points = plainTable({ title: "Sweep", headings, numeric: table.numeric.slice(0, figureCount), rows });
    fill(
      this.element,
      card("A design for each value", points, notes(sweep.notes), sweep.svg && bar(faint("Download"), downloads)),
      sweep.svg && card(null, picture(sweep.svg)),
    );
  }

  show(run) {
    const points = this.#sweep?.points ?? [];
    const solved = `${points.filter((point) => point.network).length} of ${points.length}`;
    const effort = { "s of search": amount(run.seconds), "networks tried": amount(run.candidates) };
    const atWork = isLive(run) && run.point && faint(`Now at ${run.point.split("=").at(-1)}.`);
    fill(this.summary, bar(figures({ "values have a design": solved, ...effort }), atWork));
  }
}
