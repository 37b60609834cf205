// Shows the step that the address names.

import { showDecide } from "./decide.js";
import { showDesign } from "./design.js";
import { fill, make, notes, say } from "./dom.js";
import { link, note, place } from "./place.js";
import { showProblem } from "./problem.js";
import { showSearch } from "./search.js";
import { showStart } from "./start.js";
import { showTargets } from "./targets.js";

const STEPS = {
  start: ["Start", showStart],
  problem: ["Problem", showProblem],
  targets: ["Targets", showTargets],
  search: ["Search", showSearch],
  design: ["Design", showDesign],
  decide: ["Decide", showDecide],
};
const main = document.querySelector("main");
let visit = new AbortController();

function showHeader() {
  const { step = "start", problem, network, run } = place();
  const links = Object.entries(STEPS).map(([name, [label]]) =>
    make("a", { href: link({ step: name }), "aria-current": name === step && "step" }, label),
  );
  const current = [...document.querySelectorAll("nav a")].indexOf(document.activeElement);
  fill(document.querySelector("nav"), links);
  links[current]?.focus();
  document.getElementById("subject").textContent = [problem, network || run].filter(Boolean).join("  ·  ");
}

async function show() {
  visit.abort();
  visit = new AbortController();
  const { signal } = visit;
  const { step = "start", problem, run } = place();
  showHeader();
  say("");
  main.setAttribute("aria-busy", "true");
  let content;
  try {
    if (step !== "start" && !problem && !run) throw new Error("Choose a problem first, under Start.");
    content = await (STEPS[step] ?? STEPS.start)[1](signal);
  } catch (error) {
    content = notes([error.message], "fault");
  }
  if (signal.aborted) return;
  fill(main, content).setAttribute("aria-busy", "false");
  main.scrollTo(0, 0);
}

// The token has become a cookie, and leaves the address.
const { token: _, ...opening } = Object.fromEntries(new URLSearchParams(location.search));
note(opening);
addEventListener("hashchange", show);
addEventListener("placenoted", showHeader);
show();
