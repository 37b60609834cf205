// Starting a search, and the list of the study's runs.

import { get, post } from "./api.js";
import { card, chip, emptyState, fill, labelled, make, notes, select, slowButton } from "./dom.js";
import { go, link, note, place } from "./place.js";
import { watchRun } from "./run.js";
import { costOf, designNamed, designOptions, editableProblem, isLive, loadStudy, runChip, study } from "./study.js";
import { settleUnsaved } from "./unsaved.js";

// What was typed last outlasts a look at another step.
const typed = { time: "30s", workers: "", seed: "", address: "", key: "", values: "" };

function textField(name, label, placeholder, help) {
  const oninput = (event) => {
    typed[name] = event.target.value;
  };
  return labelled(label, make("input", { value: typed[name], placeholder, oninput }), help);
}

/** Return the field for the design to start from, which tells what a search would keep of it. */
function startField() {
  const help = make("div");
  async function describe() {
    const from = choice.value;
    note({ from });
    if (!from) return fill(help, "The search builds its own designs from nothing.");
    fill(help, "The search improves on this design.");
    const start = await get("study/rules", { problem: study.problem, network: from }).catch((error) => ({
      rules: [],
      notes: [error.message],
    }));
    if (choice.value !== from) return;
    const rules = start.rules.map((words) => make("li", {}, words));
    help.append(...(rules.length > 0 ? [" It keeps to your rules:", make("ul", {}, rules)] : []));
    help.append(...notes(start.notes));
  }
  const from = designNamed(place().from) ? place().from : "";
  const choice = select([["", "Nothing"], ...designOptions()], from, { onchange: describe });
  return { choice, describe, element: labelled("Start from", choice, help) };
}

/** Return the fields for a sweep: a list of what can be swept, and the values to try. */
function sweepFields(choices) {
  const groups = [...new Set(choices.map((each) => each.group))].map((label) => ({
    label,
    options: choices.filter((each) => each.group === label).map((each) => [each.key, each.label]),
  }));
  const help = make("span");
  const values = textField("values", "Values", "5, 10, 20", "Two or more. They share the time.");
  const describe = () => {
    typed.key = choice.value;
    const chosen = choices.find((each) => each.key === choice.value);
    values.hidden = !chosen;
    const present = chosen?.present ? ` It is ${chosen.present} now.` : "";
    fill(help, chosen ? chosen.help + present : "Designs one network for each value of a price, a limit or a flow.");
  };
  const choice = select([["", "No sweep"], ...groups], typed.key, { onchange: describe });
  describe();
  return [labelled("Sweep", choice, help), values];
}

async function form() {
  const { choices } = await get("sweep/choices", { problem: study.problem });
  const start = startField();
  await start.describe();
  const complaint = make("div", { role: "alert" });
  async function begin() {
    fill(complaint);
    try {
      if (!(await settleUnsaved({ again: true }))) return go({ step: "problem" });
      const { key, values, ...options } = typed;
      const sweep = key ? { key, values } : null;
      const network = start.choice.value || null;
      const started = await post("study/search", { problem: await editableProblem(), options, network, sweep });
      // Design then opens on what the search finds. A sweep has no one result, so the open design stays.
      go({ step: "search", run: started.path, ...(sweep ? {} : { network: "", focus: "" }) }, started.notes);
    } catch (error) {
      fill(complaint, notes([error.message], "fault"));
    }
  }
  const more = make(
    "details",
    { open: Boolean(typed.workers || typed.seed || typed.address) },
    make("summary", {}, "More options"),
    textField(
      "workers",
      "Islands",
      "one for each core",
      "Searches that run side by side, and swap their best designs.",
    ),
    textField("seed", "Seed", "0", "Any whole number. Another one takes the search along another path."),
    textField("address", "Cluster", "this computer", "To use many machines, the head of a Ray cluster, as head:6379."),
  );
  return card(
    "A new search",
    start.element,
    textField("time", "Time", "until it stops improving", "Such as 30s, 10m or 2h. You can stop it, or go on later."),
    sweepFields(choices),
    more,
    complaint,
    slowButton("Start a search", begin, {
      class: "primary wide",
      autofocus: Boolean(place().from) && !study.runs.some(isLive),
    }),
  );
}

function runRows() {
  return study.runs.map((run) => {
    const isShown = run.path === place().run;
    // The cost of a live run stands in one place only, so that no two figures for it can differ.
    const cost = isLive(run) || run.is_sweep || isShown ? "" : costOf({ tac: run.best_cost });
    return make(
      "li",
      { "aria-current": isShown && "true" },
      make("a", { href: link({ run: run.path, network: "" }) }, run.title),
      runChip(run),
      run.is_older && chip("Older", "warn"),
      make("span", { class: "number" }, cost),
    );
  });
}

/** Return the content of the Search step. `signal` aborts when the user leaves it. */
export async function showSearch(signal) {
  if (!place().run && study.runs.length > 0) note({ run: study.runs[0].path });
  const list = make("ul", { class: "rows" }, runRows());
  const relist = async () => {
    await loadStudy();
    if (!signal.aborted) fill(list, runRows());
  };
  const advice =
    "A search tries millions of networks and keeps the cheapest. Half a minute is enough for up to twenty streams; " +
    "give a large site ten minutes or more. It goes on if you close this page.";
  const run = study.runs.find((each) => each.path === place().run);
  const incomplete = (error) => {
    if (study.is_ready || !run) throw error;
    return card("A new search", notes([error.message], "fault"));
  };
  const [fields, watched] = await Promise.all([
    form().catch(incomplete),
    run ? watchRun(run, () => typed, relist, signal) : emptyState("No search yet", advice),
  ]);
  const side = make("div", { class: "stack" }, fields, study.runs.length > 0 && card("Runs of this study", list));
  return make("div", { class: "with-side" }, side, watched);
}
