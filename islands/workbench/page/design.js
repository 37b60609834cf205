// Reading a design and changing it.

import { get, post } from "./api.js";
import { amount, button, figures, fill, guarded, labelled, make, picture, say, select } from "./dom.js";
import { addGestures, makeReachable } from "./gestures.js";
import { Grid } from "./grid.js";
import { generalPanel, unitPanel } from "./panel.js";
import { designHere, note, place } from "./place.js";
import { startSearch } from "./search.js";

// Every edit writes a new file. For each, this has the one before it.
const earlier = new Map(JSON.parse(sessionStorage.getItem("earlier") ?? "[]"));
let kernels;
let areReady = false;

/** Resolve once the server can refine a network. It is asked only once, unless that fails. */
function prepareKernels() {
  kernels ??= post("prepare")
    .then(() => post("warm-up"))
    .then(() => {
      areReady = true;
    });
  return kernels.catch((error) => {
    kernels = undefined;
    throw error;
  });
}

/** Return the message that tells what an edit did. */
function outcome({ cost_change: change, added, notes }) {
  const cost =
    Math.abs(change) < 0.5
      ? "The cost is the same."
      : `It costs ${amount(Math.abs(change))} a year ${change < 0 ? "less" : "more"}.`;
  return [added.length > 0 ? `Added ${added.join(", ")}. ${cost}` : cost, ...notes].join("\n");
}

/** Return the content of the Design step. `signal` aborts when the user leaves it. */
export async function showDesign(signal) {
  const grid = new Grid();
  const headline = figures({});
  const panel = make("aside");
  const names = make("datalist", { id: "names" });
  let design = null;
  let chosen = null; // the id of the unit whose panel is shown
  let isBusy = false;

  async function load() {
    const { period, focus } = place();
    design = await get("design", { ...designHere(), period, focus });
    fill(headline, ...figures(design.figures).children);
    fill(
      names,
      [...Object.keys(design.units), ...new Set(design.sides.map((side) => side.name))].map((value) =>
        make("option", { value }),
      ),
    );
    grid.show(design.svg);
    makeReachable(grid);
    undoer.disabled = !earlier.has(place().network);
    showAll.hidden = !focus;
    await choose(Object.hasOwn(design.units, chosen) ? chosen : null);
  }

  async function choose(id) {
    chosen = id;
    grid.highlight(id);
    if (!id) return fill(panel, generalPanel(design, edit));
    const profile = make("div");
    fill(
      panel,
      unitPanel(design, id, profile, edit),
      make(
        "p",
        {},
        button("Close", () => choose(null)),
      ),
    );
    return fill(profile, picture((await get("profile", { ...designHere(), unit: id, period: place().period })).svg));
  }

  async function revisit(changes) {
    note(changes);
    if ("focus" in changes) grid.zoom = null;
    await load();
  }

  async function edit(change) {
    if (isBusy) return;
    isBusy = true;
    try {
      say(areReady ? "Refining…" : "Getting the kernels ready. The first time ever, that takes about a minute…", {
        stays: true,
      });
      await prepareKernels();
      const result = await post("edit", { ...designHere(), edit: change });
      earlier.set(result.network, place().network ?? "");
      sessionStorage.setItem("earlier", JSON.stringify([...earlier]));
      chosen = change.action === "add" ? result.added[0] : chosen;
      await revisit({ network: result.network });
      say(outcome(result), { stays: result.notes.length > 0 });
    } finally {
      isBusy = false;
    }
  }

  async function find({ target }) {
    if (!target.value) return;
    const wanted = target.value.toLowerCase();
    const known = [...names.children].map((option) => option.value);
    const name =
      known.find((each) => each.toLowerCase() === wanted) ?? known.find((each) => each.toLowerCase().includes(wanted));
    if (!name) throw new Error(`There is no unit or stream ${target.value}.`);
    if (!grid.highlight(name) && place().focus) await revisit({ focus: "" });
    if (Object.hasOwn(design.units, name)) await choose(name);
    grid.reveal(name);
  }

  const undo = () => earlier.has(place().network) && revisit({ network: earlier.get(place().network) });
  const undoer = button("Undo", undo);
  const showAll = button("Show all streams", () => revisit({ focus: "" }));
  addEventListener(
    "keydown",
    guarded((event) => {
      if (event.key === "z" && (event.ctrlKey || event.metaKey) && !event.target.matches("input")) return undo();
      if (event.key === "Escape") return choose(null);
    }),
    { signal },
  );
  addGestures(grid, { onEdit: edit, onPick: ({ unit, stream }) => (unit ? choose(unit) : revisit({ focus: stream })) });
  try {
    await load();
  } catch (error) {
    throw place().network ? error : new Error(`There is no design yet. Start a search first. (${error.message})`);
  }
  guarded(prepareKernels)();

  const periods = select(design.periods, place().period, {
    onchange: (event) => revisit({ period: event.target.value }),
  });
  const bar = make(
    "div",
    { class: "bar" },
    labelled("Find", make("input", { type: "search", list: "names", placeholder: "unit or stream", onchange: find })),
    names,
    design.periods.length > 0 && labelled("Period", periods),
    button("−", () => grid.zoomBy(0.8), { "aria-label": "Zoom out" }),
    button("+", () => grid.zoomBy(1.25), { "aria-label": "Zoom in" }),
    button("Fit", () => grid.fit()),
    showAll,
    undoer,
    button("Search again from here, keeping what I locked", () => startSearch(designHere().problem, place().network), {
      class: "primary",
    }),
  );
  return make("div", { class: "designer" }, headline, bar, grid.element, panel);
}
