// Shows the step that the address names.

import { Disconnected } from "./api.js";
import { keepInTouch } from "./connection.js";
import { showDecide } from "./decide.js";
import { showDesign } from "./design.js";
import { chip, emptyState, fill, make, say } from "./dom.js";
import { link, note, OFF_SCREEN, place, takeRemarks } from "./place.js";
import { showProblem } from "./problem.js";
import { showSearch } from "./search.js";
import { showStart } from "./start.js";
import { designNamed, forgetStudy, loadStudy, noteUnsaved, study } from "./study.js";
import { showTargets } from "./targets.js";
import { keepNow, settleUnsaved } from "./unsaved.js";

// Each `show` takes a signal that aborts when the user leaves the step, and returns the step's content. A step that
// `followsFiles` keeps up by itself when they change; any other is then drawn again.
const STEPS = {
  start: { label: "Start", show: showStart },
  problem: { label: "Problem", show: showProblem, followsFiles: true },
  targets: { label: "Targets", show: showTargets },
  search: { label: "Search", show: showSearch },
  design: { label: "Design", show: showDesign },
  decide: { label: "Decide", show: showDecide },
};
const main = document.querySelector("main");
let visit = new AbortController();
let hasFailed = false;

const stepName = () => (Object.hasOwn(STEPS, place().step) ? place().step : "start");
const stepLink = (step, label, kind = "") => make("a", { class: `button ${kind}`, href: link({ step }) }, label);

function showHeader() {
  const step = stepName();
  const links = Object.entries(STEPS).map(([name, { label }]) =>
    make("a", { href: link({ ...OFF_SCREEN, step: name }), "aria-current": name === step && "step" }, label),
  );
  const nav = document.querySelector("nav");
  if (nav.children.length === 0) fill(nav, links);
  for (const [k, old] of [...nav.children].entries()) {
    // The links stay the same elements, so that a click or the focus on one is never lost.
    old.href = links[k].href;
    old.ariaCurrent = links[k].ariaCurrent;
  }
  const { network, run } = place();
  const design = study && ["design", "decide"].includes(step) && designNamed(network)?.title;
  const search = study && step === "search" && study.runs.find((each) => each.path === run);
  const part = design || (search && `${search.is_sweep ? "Sweep" : "Run"} ${search.title}`);
  const unsaved = make("a", { href: link({ step: "problem" }) }, chip("Problem not saved", "warn"));
  const path = study && make("span", {}, make("b", {}, study.problem), part && ` › ${part}`);
  fill(document.getElementById("subject"), study?.has_unsaved && unsaved, path);
  document.title = study ? `${study.title} – islands` : "islands";
}

/** Return the content of the step, after any question that has to come first. */
async function contentOf(signal) {
  await keepNow().catch(() => {}); // the Problem step says what is wrong
  try {
    await loadStudy();
  } catch (error) {
    if (stepName() !== "start" || error instanceof Disconnected) throw error;
    forgetStudy();
  }
  showHeader();
  if (stepName() !== "start" && !study) {
    const advice = "A study is one plant, with its searches and its designs. Open one, or make one from your data.";
    return emptyState("No study is open", advice, stepLink("start", "Go to Start", "primary"));
  }
  if (!["start", "problem"].includes(stepName())) {
    try {
      if (!(await settleUnsaved()) && !signal.aborted) note({ step: "problem" });
    } catch (error) {
      note({ step: "problem" });
      say(error.message, { failed: true });
    }
  }
  return signal.aborted ? null : STEPS[stepName()].show(signal);
}

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  for (const dialog of document.querySelectorAll("dialog")) dialog.close();
  showHeader();
  main.ariaBusy = "true";
  let content;
  let error = null;
  try {
    content = await contentOf(signal);
  } catch (caught) {
    error = caught;
  }
  if (signal.aborted) return;
  hasFailed = error !== null;
  if (error instanceof Disconnected) return; // what is on screen stays until the server is back
  if (error) {
    const ways = [study && stepName() !== "problem" && stepLink("problem", "Go to the problem", "primary")];
    content = emptyState("This cannot be shown yet", error.message, ways, stepLink("start", "Go to Start"));
    content.classList.add("failed");
  }
  showHeader();
  fill(main, content);
  main.className = stepName();
  main.ariaBusy = "false";
  main.scrollTo(0, 0);
  main.querySelector("[autofocus]")?.focus();
}

addEventListener("hashchange", () => {
  say(takeRemarks().join("\n"), { stays: true });
  show();
});
addEventListener("placenoted", showHeader);
addEventListener("reconnected", () => {
  say("");
  if (STEPS[stepName()].followsFiles && !hasFailed) keepNow().catch(() => {});
  else show();
});
addEventListener("pulse", ({ detail }) => {
  if (!study || main.ariaBusy === "true" || (STEPS[stepName()].followsFiles && !hasFailed)) return;
  if (detail.fingerprint !== study.fingerprint) show();
  else noteUnsaved(detail.has_unsaved);
});

// The token has become a cookie, and leaves the address.
const { token: _, ...opening } = Object.fromEntries(new URLSearchParams(location.search));
note(opening);
show();
keepInTouch();
