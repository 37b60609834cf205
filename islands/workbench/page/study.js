// The study that the page is about, with its runs and designs, and what can be done to a design as a whole.

import { get, post } from "./api.js";
import { ask, askName } from "./dialog.js";
import { amount, chip, make, say } from "./dom.js";
import { AFRESH, note, place } from "./place.js";

/** As the server last described it, or null if the address names none. */
export let study = null;

/** Fetch the study that the address is about, and make the address agree with it. */
export async function loadStudy() {
  const asked = place();
  const { problem, run, network } = asked;
  let found = null;
  try {
    found = problem || run ? await get("study", { problem, run, network }) : null;
  } finally {
    if (place().problem === problem) study = found;
  }
  if (!found || JSON.stringify(place()) !== JSON.stringify(asked)) return;
  const isOwn = found.runs.some((each) => each.path === run);
  note({ problem: found.problem, run: isOwn ? run : "", network: found.has_network ? network : "", basis: "" });
}

/** Note that the problem has, or no longer has, edits that are not saved. */
export function noteUnsaved(hasUnsaved) {
  if (!study || study.has_unsaved === hasUnsaved) return;
  study.has_unsaved = hasUnsaved;
  dispatchEvent(new Event("placenoted"));
}

/** Return the path of a problem file that may be changed. A run's own copy may not, so a study is made of it first. */
export async function editableProblem() {
  if (study.is_record) {
    const { path } = await post("adopt", { problem: study.problem });
    note({ problem: path });
    await loadStudy();
    say(`A run stays as it is, so you now work on a copy of its problem, ${path}.`, { stays: true });
  }
  return study.problem;
}

export const forgetStudy = () => note(AFRESH);
export const isLive = (run) => ["starting", "running"].includes(run.state);
export const designNamed = (network) => [...study.starts, ...study.designs].find((each) => each.network === network);

/** Return the design to show if the address names none: the one last worked on, or else the first to start from. */
export function usualDesign() {
  const candidates = study.designs.filter((design) => design.kind !== "run" || design.is_best);
  return (candidates.toSorted((a, b) => b.updated - a.updated)[0] ?? study.starts[0])?.network;
}

/** Return the study's designs in groups, each with a `label` and its `designs`. */
export function designGroups() {
  const ofKind = (kind) => study.designs.filter((design) => design.kind === kind);
  return [
    { label: "Your designs", designs: ofKind("own") },
    { label: "Found by searches", designs: ofKind("run") },
    { label: "Other files in the folder", designs: ofKind("file") },
    { label: "To start from", designs: study.starts },
  ].filter((group) => group.designs.length > 0);
}

/** Return the options of a list to choose a design from. `also` is a design that has to be among them. */
export function designOptions(also) {
  const groups = designGroups().map(({ label, designs }) => ({
    label,
    options: designs.map((design) => [design.network, design.title]),
  }));
  return also && !designNamed(also) ? [also, ...groups] : groups;
}

export const costOf = (design) => (typeof design.tac === "number" ? amount(design.tac) : "");

/** Return the labels that say what to keep in mind about a listed design. */
export const designChips = (design) => [
  design.is_older && chip("For another version of the problem", "warn"),
  design.has_faults && chip("Unfinished", "bad"),
];

const RUN_STATES = {
  starting: ["Starting", "live"],
  running: ["Running", "live"],
  finished: ["Finished", "good"],
  interrupted: ["Stopped", ""],
  stopped: ["Broken off", "bad"],
  failed: ["Failed", "bad"],
};

/** Return the label of a run's state. */
export const runChip = ({ state, best_cost: cost }) =>
  state === "finished" && cost === null ? chip("Found nothing", "bad") : chip(...RUN_STATES[state]);

const MOST_DIFFERENCES = 3;

/** Return a short text of what differs between two versions of the problem, with the rest to unfold. */
export function differencesInBrief(differences) {
  const rest = differences.slice(MOST_DIFFERENCES);
  const more = make("details", {}, make("summary", {}, `and ${rest.length} more`), rest.join("; "));
  return [`${differences.slice(0, MOST_DIFFERENCES).join("; ")}. `, rest.length > 0 && more];
}

/** Ask for a name, and store a copy of the design under it. Resolve to the copy, or to null. */
export async function copyDesign({ network, title }) {
  const store = async (name) => (await post("study/copy", { problem: await editableProblem(), network, name })).network;
  return askName("Keep a copy of this design", `${title.slice(0, 50)} copy`, "Keep a copy", store);
}

/** Ask for a new name, and give it to the design. Resolve to the design under that name, or to null. */
export function renameDesign({ network, title }) {
  const rename = async (name) => (await post("study/rename", { problem: study.problem, network, name })).network;
  return askName("Rename this design", title, "Rename", rename);
}

/** Ask, and delete the design. Resolve to whether it is gone. */
export async function deleteDesign({ network, title }) {
  const question = `Delete the design “${title}”? That cannot be undone.`;
  if (!(await ask(question, { yes: "Delete it", no: "Keep it" }))) return false;
  await post("study/delete", { problem: study.problem, network });
  return true;
}
