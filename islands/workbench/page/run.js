// Watching one run or sweep.

import { Disconnected, get, post } from "./api.js";
import { costCurve } from "./curve.js";
import { amount, bar, card, counted, faint, figures, fill, make, notes, plainTable, say, slowButton } from "./dom.js";
import { Grid } from "./grid.js";
import { link, toDesign } from "./place.js";
import { isLive, runChip, study } from "./study.js";
import { SweepView } from "./sweep.js";

const POLL_MS = 1000;
const RESTING_POLL_MS = 3000; // a run that is at rest may be resumed from elsewhere
const DRAWING_SHARE = 0.03; // of the time; what the server spends on drawing, the search may miss

/** The best design of a plain run. Its cost, its curve and its grid are drawn together, so they always agree. */
class BestView {
  #design = null;
  #grid = new Grid({ sharesWheel: true });
  #headline = make("div");
  #curve = make("div");
  #islands = make("div", { class: "islands" });
  #others = make("div", { class: "stack" });
  #body = make("div", { class: "stack", hidden: true });

  constructor(path) {
    this.path = path;
    const progress = make(
      "div",
      { class: "halves" },
      card("How the cost has fallen", this.#curve),
      card("What its islands are doing", this.#islands),
    );
    fill(this.#body, progress, card("The best design", make("div", { class: "preview" }, this.#grid.element)));
    this.summary = this.#headline;
    this.element = make("div", { class: "stack" }, this.#body, this.#others);
  }

  /** Fetch the run's designs, which have changed. */
  async fetch(run) {
    if (!run.best_file) return;
    const asked = { problem: study.problem, network: run.best_file };
    const others = isLive(run) ? null : await get("run/alternatives", { path: this.path });
    this.#design = await get("study/picture", asked);
    this.#body.hidden = false;
    this.#grid.show(this.#design.svg, this.#design.key, { keepView: true });
    fill(this.#others, others && this.#alternatives(others));
  }

  show(run) {
    const effort = { "s of search": amount(run.seconds), "networks tried": amount(run.candidates) };
    if (!this.#design) return fill(this.#headline, figures(effort));
    const { tac, units } = this.#design;
    fill(this.#headline, figures({ "per year": amount(tac), units: amount(units), ...effort }));
    fill(this.#curve, costCurve(run.curve, run.seconds, tac));
    const rows = run.islands.map((island) => [
      island.number,
      island.behind === null ? "" : island.behind ? `+${Math.max(100 * island.behind, 0.01).toFixed(2)}%` : "best",
      island.doing,
      amount(island.taken),
    ]);
    const headings = ["Island", "Its cost", isLive(run) ? "Now" : "At the end", "Taken in"];
    const table = plainTable({ title: "Each island", headings, numeric: [false, true, false, true], rows });
    const about = `Each island improves designs of its own, and takes in those of others. ${counted(run.epoch, "round")} so far.`;
    return fill(this.#islands, make("p", { class: "help" }, about), rows.length > 0 && table);
  }

  #alternatives({ networks, tables, notes: remarks }) {
    const named = (row, k) => {
      const words = k === 0 ? "Best" : row[0].replace("alternative-", "Alternative ").replace(".json", "");
      return [make("a", { href: link(toDesign(networks[k])) }, words), ...row.slice(1)];
    };
    const table = networks.length > 1 && plainTable({ ...tables[0], rows: tables[0].rows.map(named) });
    return (table || remarks.length > 0) && card("Other designs that it found", table, notes(remarks));
  }
}

/** Return which design a run began from, and the rules that it keeps. */
function originOf({ start, rules }) {
  const began = start && `It began from “${start}”. `;
  const kept = rules.length > 0 && `It keeps to your rules: ${rules.join("; ")}.`;
  return (began || kept) && make("p", { class: "help" }, began, kept);
}

function stateInWords(run) {
  if (run.is_compiling) return "Preparing the search for this computer. That takes about a minute, and only once.";
  if (run.state === "starting") return "Starting the islands…";
  return run.state === "stopped" ? "Resume goes on from where it last saved." : "";
}

/**
 * Return a view of the listed run that keeps itself up to date until `signal` aborts. `options` gives those of a
 * search, and `onChange` is called when the run's state has changed.
 */
export async function watchRun(listed, options, onChange, signal) {
  const { path } = listed;
  const view = listed.is_sweep ? new SweepView(path) : new BestView(path);
  const state = make("span", { id: "state", class: "bar" });
  const remarks = make("div");
  const more = make("input", { value: "30s", size: 5, "aria-label": "Time to go on for", placeholder: "the rest" });
  const stopper = slowButton("Stop", async () => {
    await post("stop", { path });
    say("Saving and stopping…");
  });
  const resume = async () => {
    await post("resume", { path, options: { time: more.value, address: options().address } });
    say("");
    await update();
  };
  const resumer = make("span", { class: "bar" }, slowButton("Resume", resume), faint("for"), more);
  const opener = make("a", { class: "button primary" }, "Open the best design");
  let drawn = { revision: null, wasLive: null, due: 0 };
  let lastState = listed.state;
  let timer = 0;
  let updating = Promise.resolve();

  async function refresh() {
    const run = await get("run", { path });
    const isDue = !isLive(run) || performance.now() >= drawn.due;
    if (isDue && (run.revision !== drawn.revision || isLive(run) !== drawn.wasLive)) {
      const began = performance.now();
      await view.fetch(run);
      drawn = {
        revision: run.revision,
        wasLive: isLive(run),
        due: began + (performance.now() - began) / DRAWING_SHARE,
      };
    }
    view.show(run);
    fill(state, runChip(run), faint(stateInWords(run)));
    stopper.hidden = !isLive(run);
    resumer.hidden = isLive(run);
    opener.hidden = !run.best_file;
    opener.href = link(toDesign(run.best_file));
    const older = "This run searched another version of the problem than the one that is saved now.";
    fill(remarks, run.failure && notes([run.failure], "fault"), listed.is_older && notes([older]));
    if (run.state !== lastState && !signal.aborted) await onChange();
    lastState = run.state;
  }

  /** Refresh once any earlier one has ended, and again later. A failure, such as a lost connection, ends nothing. */
  function update() {
    updating = updating.then(async () => {
      clearTimeout(timer);
      try {
        await refresh();
      } catch (error) {
        if (!(error instanceof Disconnected)) fill(remarks, notes([error.message], "fault"));
      }
      if (!signal.aborted) timer = setTimeout(update, isLive({ state: lastState }) ? POLL_MS : RESTING_POLL_MS);
    });
    return updating;
  }

  signal.addEventListener("abort", () => clearTimeout(timer));
  await update();
  const title = make("h2", {}, `${listed.is_sweep ? "Sweep" : "Run"} ${listed.title}`);
  const head = make("div", { class: "run-head" }, title, state, bar(stopper, resumer, opener));
  return make("div", { class: "stack" }, card(null, head, view.summary, originOf(listed), remarks), view.element);
}
