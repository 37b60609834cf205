// Starting a search, and watching one.

import { get, post } from "./api.js";
import { costCurve } from "./curve.js";
import { amount, button, figures, fill, guarded, labelled, make, notes, say, tables } from "./dom.js";
import { Grid } from "./grid.js";
import { go, link, note, place } from "./place.js";
import { runLink } from "./start.js";

const POLL_MS = 1500;
const REDRAW_MS = 8000; // a large grid takes the server a while, which the search would miss
const typed = { time: "30s", workers: "", seed: "", address: "", vary: "" };

/** Start a search with the options last typed, from `network` if one is given, and go to its step. */
export async function startSearch(problem, network) {
  say("Starting the search…", { stays: true });
  const { path } = await post("start", { problem, network, options: network ? { ...typed, vary: "" } : typed });
  go({ step: "search", run: path, network: "", basis: "", focus: "" });
}

function form(problem) {
  const oninput = (event) => {
    typed[event.target.name] = event.target.value;
  };
  const field = (label, name, placeholder, size) =>
    labelled(label, make("input", { name, value: typed[name], placeholder, size, oninput }));
  const fields = [
    field("Time", "time", "until it settles", 12),
    field("Islands", "workers", "one per CPU", 10),
    field("Seed", "seed", "0", 4),
    field("Ray cluster", "address", "host:port, or here", 16),
    field("Sweep", "vary", "min_approach=5,10,20", 24),
  ];
  return make(
    "div",
    { class: "bar" },
    fields,
    problem && button("Start a search", () => startSearch(problem), { class: "primary" }),
  );
}

function stateInWords(run) {
  if (run.is_compiling) return "Compiling the search kernels. That takes about a minute, once.";
  const words = {
    starting: "Starting the workers…",
    stopped: "It was killed. Resume goes on from its last checkpoint.",
  };
  return (
    words[run.state] ?? `${run.state[0].toUpperCase()}${run.state.slice(1)}${run.point ? `, at ${run.point}` : ""}`
  );
}

/** Return a view of the run that keeps itself up to date until `signal` aborts. */
async function watch(path, signal) {
  const state = make("b", { id: "state" });
  const summary = make("div");
  const progress = make("div", { class: "columns" });
  const preview = new Grid({ class: "viewport preview", hidden: true });
  const stopper = button("Stop", async () => {
    await post("stop", { path });
    say("Saving and stopping…");
  });
  const resumer = button("Resume", async () => {
    await post("resume", { path, options: typed });
    await update();
  });
  const next = make("a", { class: "button" });
  let drawnCost = null;
  let drawnAt = 0;
  let timer = 0;

  async function update() {
    clearTimeout(timer);
    const run = await get("run", { path });
    if (signal.aborted) return;
    const isLive = ["starting", "running"].includes(run.state);
    const { problem, network } = place();
    if (!problem) note({ problem: run.problem_file });
    if (!network && run.best_file) note({ network: run.best_file, basis: run.problem_file });
    fill(state, stateInWords(run), run.state === "starting" && make("progress"));
    stopper.disabled = !isLive;
    resumer.disabled = isLive;
    next.hidden = !run.best_file && !run.is_sweep;
    fill(next, run.is_sweep ? "See the sweep" : "Open the best design");
    next.href = link(
      run.is_sweep ? { step: "decide" } : { step: "design", network: run.best_file, basis: run.problem_file },
    );
    const counts = {
      "s of search": amount(run.seconds),
      epochs: amount(run.epoch),
      "candidates a second": amount(run.candidates_per_second),
    };
    const failure =
      run.state === "failed" || (run.state === "finished" && run.best_cost === null) ? run.log.slice(-3) : [];
    fill(
      summary,
      figures({ "per year": run.best_cost === null ? "none yet" : amount(run.best_cost), ...counts }),
      notes(failure, "fault"),
    );
    fill(progress, costCurve(run.curve), tables(run.tables));
    if (run.best_file && run.best_cost !== drawnCost && (!isLive || Date.now() > drawnAt + REDRAW_MS)) {
      drawnCost = run.best_cost;
      drawnAt = Date.now();
      preview.element.hidden = false;
      preview.show((await get("design", { problem: run.problem_file, network: run.best_file })).svg);
    }
    // A run that is at rest may be resumed from the command line.
    timer = setTimeout(guarded(update), isLive ? POLL_MS : 3 * POLL_MS);
  }

  signal.addEventListener("abort", () => clearTimeout(timer));
  await update();
  return [
    make("h2", {}, path),
    make("div", { class: "bar" }, stopper, resumer, next, state),
    summary,
    progress,
    preview.element,
  ];
}

/** Return the content of the Search step. `signal` aborts when the user leaves it. */
export async function showSearch(signal) {
  const { run } = place();
  const [watched, folder] = await Promise.all([run && watch(run, signal), get("folder")]);
  const others = folder.runs
    .filter((other) => other.path !== run)
    .map((other) => make("li", {}, runLink(other, { network: "", basis: "", focus: "", period: "" })));
  return [
    form(place().problem),
    watched,
    others.length > 0 && [make("h2", {}, "Other runs"), make("ul", { class: "list" }, others)],
  ];
}
