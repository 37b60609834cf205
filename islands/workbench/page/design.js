// The Design step: one design on the grid, and the edits that change it.

import { Disconnected, get, post } from "./api.js";
import {
  bar,
  button,
  chip,
  emptyState,
  figures,
  fill,
  guarded,
  make,
  notes,
  picture,
  select,
  slowButton,
} from "./dom.js";
import { addGestures, makeReachable } from "./gestures.js";
import { Grid } from "./grid.js";
import { outcomeOf, refusalOf, waitingFor } from "./outcome.js";
import { circuitsOf, generalPanel, mediumPanel, rulesPanel, unitPanel } from "./panel.js";
import { go, link, note, place, toDesign } from "./place.js";
import { Spots } from "./spots.js";
import {
  copyDesign,
  designOptions,
  differencesInBrief,
  editableProblem,
  loadStudy,
  renameDesign,
  study,
  usualDesign,
} from "./study.js";

const MOST_FAULTS = 3;
const PREPARING = "Preparing the search for this computer. That takes about a minute, and only once…";

let isCompiled = false;
addEventListener("pulse", ({ detail }) => {
  isCompiled = detail.is_compiled;
});

function fetchDesign(network) {
  const { period, focus } = place();
  return get("study/design", { problem: study.problem, network, period, focus });
}

/** Return what the server needs to know of the design on screen, to apply a change to just that. */
async function seen({ network, revision }) {
  const { period, focus } = place();
  return { problem: await editableProblem(), network, revision, period, focus };
}

/** Return how the design's cost stands to the best that a search has found for the same problem. */
function againstSearches({ network, tac, differences, faults }) {
  const found = study.designs.filter((each) => each.kind === "run" && !each.is_older && each.tac > 0);
  const [cheapest] = found.toSorted((a, b) => a.tac - b.tac);
  if (!cheapest || cheapest.network === network || differences.length > 0 || faults.length > 0) return null;
  const best = cheapest.tac;
  const percent = Math.abs((100 * (tac - best)) / best).toFixed(1);
  if (percent === "0.0") return chip("As cheap as the best search", "good");
  return chip(`${percent}% ${tac > best ? "above" : "below"} the best search`, tac > best ? "" : "good");
}

/** The grid with its toolbar and its panel. The functions of panel.js get it as their `desk`. */
class Desk {
  design = null;
  spots = null;
  #chosen = null; // { unit } or { medium }
  #pending = 0;
  #lastChange = Promise.resolve();
  #grid = new Grid();
  #which = make("div", { class: "bar" });
  #headline = make("div", { class: "headline" });
  #banner = make("div", { class: "banners" });
  #outcome = make("div", { id: "outcome", role: "status" });
  #panel = make("section", { class: "card", id: "panel" });
  #rules = make("section", { class: "card" });
  #names = make("datalist", { id: "names" });
  #widen = button("⇥", () => this.#showPanel(this.element.classList.contains("without-panel")), { class: "quiet" });
  #undo = button("Undo", () => this.#step(-1));
  #redo = button("Redo", () => this.#step(1));
  #again = make(
    "a",
    { class: "button primary", title: "Let a search improve on this design, within your rules" },
    "Search again",
  );

  constructor(design, signal) {
    this.signal = signal;
    const find = make("input", {
      type: "search",
      list: "names",
      placeholder: "Find by name",
      "aria-label": "Find",
      onchange: () => this.#find(find.value),
      onkeydown: (event) => event.key === "Enter" && this.#find(find.value),
    });
    const optimise = button("Optimise duties", () => this.#optimise(), {
      title: "Find the cheapest duties and split fractions for the units as they stand",
    });
    const tools = bar(find, this.#names, this.#undo, this.#redo, optimise, this.#again);
    this.aside = make("aside", {}, this.#outcome, this.#panel, this.#rules);
    this.element = make(
      "div",
      { class: "designer" },
      make("div", { class: "toolbar" }, this.#which, tools),
      make("div", { class: "card drawing" }, this.#headline, this.#banner, this.#grid.element),
      this.aside,
    );
    addGestures(this.#grid, {
      spots: () => (this.#pending > 0 ? null : this.spots),
      onPick: (chosen) => this.pick(chosen),
      onDrag: () => this.#outcome.querySelector(".failed")?.remove(), // it was about an earlier attempt
      onEdit: (edit) => this.edit(edit),
      signal,
    });
    addEventListener(
      "keydown",
      guarded((event) => this.#press(event)),
      { signal },
    );
    addEventListener("pulse", ({ detail }) => this.#follow(detail.revision).catch(() => {}), { signal });
    this.#showPanel(true);
    this.#show(design);
  }

  // Showing

  #show(design, { keepView = true } = {}) {
    if (this.signal.aborted) return;
    if (design.unfit) return go({});
    const hadFocus = this.#grid.viewport.contains(document.activeElement);
    this.design = design;
    note({ network: design.network, period: design.period });
    this.element.dataset.network = design.network;
    this.#grid.show(design.svg, design.key, { keepView });
    makeReachable(this.#grid);
    if (hadFocus) this.#grid.viewport.focus();
    this.spots = new Spots(this.#grid);
    this.#showTools();
    this.#showBanners();
    fill(this.#rules, rulesPanel(this));
    const { unit, medium } = this.#chosen ?? {};
    this.pick(Object.hasOwn(design.units, unit) || Object.hasOwn(design.media, medium) ? this.#chosen : null);
  }

  #showTools() {
    const { design } = this;
    const onchange = (event) => go(toDesign(event.target.value));
    const open = async (action) => {
      const network = await action(design);
      if (network) go(toDesign(network));
    };
    const isOwn = design.kind === "own";
    fill(
      this.#which,
      select(designOptions(design.network), design.network, { "aria-label": "Design", onchange, class: "title" }),
      isOwn ? chip("Saved", "good") : make("span", { class: "faint" }, "An edit makes a design of your own"),
      (isOwn || design.kind === "file") && button("Rename", () => open(renameDesign), { class: "quiet" }),
      button("Copy", () => open(copyDesign), {
        class: "quiet",
        title: "Keep a copy under a name, to try something else",
      }),
    );
    for (const [control, verb, label] of [
      [this.#undo, "Undo", design.undo],
      [this.#redo, "Redo", design.redo],
    ]) {
      control.disabled = !label;
      control.title = label ? `${verb}: ${label}` : `Nothing to ${verb.toLowerCase()}`;
    }
    this.#again.href = link({ step: "search", from: design.network });
    const periods = select(design.periods, design.period, {
      "aria-label": "Period",
      onchange: (event) => this.#revisit({ period: event.target.value }),
    });
    fill(
      this.#headline,
      figures(design.figures),
      againstSearches(design),
      bar(design.periods.length > 0 && periods, this.#widen),
    );
    const names = [...Object.keys(design.units), ...Object.keys(design.media)];
    fill(
      this.#names,
      names.map((value) => make("option", { value })),
    );
  }

  #showBanners() {
    const { differences, faults } = this.design;
    const { focus } = place();
    const banner = (kind, text, action) => make("div", { class: `${kind} banner` }, make("div", {}, text), action);
    const update = button("Cost it again", () => this.#change("study/update"));
    const older = [
      make("b", {}, "This design was made for another version of the problem. "),
      "From that to today's: ",
    ];
    const rest = faults.slice(MOST_FAULTS);
    const broken = [
      make("b", {}, "This design breaks a rule. "),
      faults.slice(0, MOST_FAULTS).join(" "),
      rest.length > 0 && make("details", {}, make("summary", {}, `and ${rest.length} more`), notes(rest, "")),
    ];
    const showAll = button("Show all streams", () => this.focusOn(""));
    fill(
      this.#banner,
      differences.length > 0 && banner("note", [older, differencesInBrief(differences)], study.is_ready && update),
      faults.length > 0 && banner("fault", broken),
      Object.hasOwn(this.design.media, focus) && banner("info", `Only ${focus} and its partners are shown.`, showAll),
    );
  }

  /** Without the panel, a wide grid has room for its figures. */
  #showPanel(isShown) {
    this.element.classList.toggle("without-panel", !isShown);
    this.#widen.textContent = isShown ? "⇥" : "⇤";
    this.#widen.title = isShown ? "Hide the panel" : "Show the panel";
    this.#widen.ariaLabel = this.#widen.title;
  }

  /** Show the panel of a unit or a medium, or for null the general one. */
  pick(chosen) {
    if (chosen && chosen !== this.#chosen) this.#showPanel(true);
    this.#chosen = chosen;
    this.#grid.highlight(chosen?.unit ?? chosen?.medium ?? null);
    if (!chosen) return fill(this.#panel, generalPanel(this));
    if (chosen.unit === undefined) return fill(this.#panel, mediumPanel(this, chosen.medium));
    const profile = make("div");
    const { network, period } = this.design;
    get("study/profile", { problem: study.problem, network, period, unit: chosen.unit }).then(
      ({ svg }) => fill(profile, picture(svg)),
      () => {}, // the design has changed meanwhile, or the banner says that the server is away
    );
    return fill(this.#panel, unitPanel(this, chosen.unit, profile));
  }

  focusOn(name) {
    return this.#revisit({ focus: name }, { keepView: false });
  }

  #revisit(changes, view) {
    return this.#inTurn(async () => {
      note(changes);
      this.#show(await fetchDesign(this.design.network), view);
    });
  }

  /** Show the design again if its file has changed, as a live run's best does. */
  async #follow(revision) {
    if (this.#pending > 0 || revision === this.design.revision) return;
    if (!revision) return go({});
    const shown = this.design;
    const fresh = await fetchDesign(shown.network);
    if (this.#pending > 0 || this.design !== shown || fresh.revision === shown.revision) return;
    fill(this.#outcome);
    this.#show(fresh);
  }

  async #find(text) {
    const wanted = text.trim().toLowerCase();
    if (!wanted) return;
    const known = [...this.#names.children].map((option) => option.value);
    const name =
      known.find((each) => each.toLowerCase() === wanted) ?? known.find((each) => each.toLowerCase().includes(wanted));
    if (name === undefined) throw new Error(`There is no unit, stream or utility ${text}.`);
    if (place().focus && !this.#grid.highlight(name)) await this.focusOn("");
    const isUnit = Object.hasOwn(this.design.units, name);
    this.pick(isUnit ? { unit: name } : { medium: name });
    this.#grid.reveal(name);
    if (!isUnit) this.#grid.flag(this.design.media[name].units);
  }

  #press(event) {
    if (event.target.closest("input, select, dialog")) return;
    const key = event.key.toLowerCase();
    if ((event.ctrlKey || event.metaKey) && ["z", "y"].includes(key)) {
      event.preventDefault();
      return this.#step(key === "y" || event.shiftKey ? 1 : -1);
    }
    if (key === "escape") return this.pick(null);
    const unit = event.target.closest("[data-unit]")?.dataset.unit ?? this.#chosen?.unit;
    if (key === "delete" && unit !== undefined) return this.edit({ action: "drop", unit });
  }

  // Changing

  /** Do an action once the earlier ones have ended, since each needs the revision that they leave. */
  #inTurn(action) {
    this.#pending += 1;
    this.element.ariaBusy = "true";
    const finish = () => {
      this.#pending -= 1;
      if (this.#pending === 0) this.element.ariaBusy = null;
    };
    this.#lastChange = this.#lastChange.then(action, action).finally(finish);
    return this.#lastChange;
  }

  /** Make one edit. One that comes while another is under way is passed over, since it was meant for what is going. */
  edit(edit) {
    if (this.#pending > 0) return;
    const offers = {};
    if (edit.action === "add" && !edit.through) {
      const isStream = ({ medium }) => this.design.media[medium].kind === "stream";
      for (const through of [edit.hot, edit.cold].every(isStream) ? circuitsOf(this.design) : []) {
        offers[`Try through ${through}`] = () => this.edit({ ...edit, through });
      }
    }
    return this.#change("study/edit", { edit }, { offers, picksNew: edit.action === "add" });
  }

  #optimise() {
    if (this.#pending > 0) return;
    const before = async () => {
      fill(this.#outcome, waitingFor(isCompiled ? "Optimising…" : PREPARING));
      await post("prepare");
    };
    return this.#change("study/optimise", {}, { before });
  }

  #step(way) {
    return this.#inTurn(() => (way < 0 ? this.design.undo : this.design.redo) && this.#send("study/step", { way }, {}));
  }

  #change(route, values = {}, options = {}) {
    return this.#inTurn(() => this.#send(route, values, options));
  }

  async #send(route, values, { before, offers, picksNew }) {
    try {
      await before?.();
      const result = await post(route, { seen: await seen(this.design), ...values });
      if (this.signal.aborted) return;
      if (result.network !== this.design.network) {
        note({ network: result.network });
        await loadStudy();
      }
      if (picksNew)
        this.#chosen = {
          unit: result.outcome.added.find((id) => result.units[id].kind === "exchanger") ?? result.outcome.added[0],
        };
      this.#show(result);
      this.#grid.flag(result.outcome?.units ?? []);
      if (picksNew) this.#grid.keepInView(this.#chosen.unit);
      fill(this.#outcome, result.outcome && outcomeOf(result.outcome));
    } catch (error) {
      if (error instanceof Disconnected) throw error;
      if (error.isConflict) this.#show(await fetchDesign(this.design.network));
      fill(this.#outcome, refusalOf(error.message, offers));
    }
    if (this.#outcome.hasChildNodes()) this.#showPanel(true);
    this.aside.scrollTo(0, 0);
  }
}

function unfit(design) {
  const fit = async () => {
    const fitted = await post("study/update", { seen: await seen(design) });
    go(toDesign(fitted.network), fitted.outcome.notes);
  };
  const others = make("a", { class: "button", href: link({ step: "decide", network: "" }) }, "Choose another design");
  const fitter = slowButton("Fit a copy to the problem", fit, { class: "primary" });
  return emptyState("This design cannot be shown as it is", design.unfit, fitter, others);
}

/** Return the content of the Design step. `signal` aborts when the user leaves it. */
export async function showDesign(signal) {
  // With no design at all, asking for the first one brings the reason why the problem has none.
  const design = await fetchDesign(place().network ?? usualDesign() ?? "@utilities");
  return design.unfit ? unfit(design) : new Desk(design, signal).element;
}
