// Beside the grid: the chosen unit or medium, the design's rules, and forms for all that dragging does.
//
// Each function takes the `desk`: the `design` on screen, its `spots`, and the functions `edit`, `pick` and `focusOn`.

import { bar, button, chip, facts, fill, labelled, make, notes, select } from "./dom.js";

const SHARE_KEYS = ["hot_share", "cold_share"]; // these cannot be held
const HOLD_IN_PERIODS = "Hold what I type, and that figure in the other periods as it is";

const heading = (text) => make("h3", {}, text);
const help = (text) => make("p", { class: "help" }, text);
const nameButton = (name, onclick) => button(name, onclick, { class: "link" });

function title(desk, name, ...others) {
  const closer = button("✕", () => desk.pick(null), { class: "quiet", "aria-label": "Close", title: "Close (Esc)" });
  return make("div", { class: "panel-title" }, make("h2", {}, name), others, closer);
}

/** Return the figures of one period and those of the whole year, each under its heading if there are periods. */
function figuresOf({ period }, { state, yearly }) {
  if (!period) return facts({ ...state, ...yearly });
  return [
    heading(`In ${period}`),
    facts(state),
    Object.keys(yearly).length > 0 && heading("For the whole year"),
    facts(yearly),
  ];
}

/** Return a field for each figure that can be typed. Enter, or its button, sets that one figure. */
function settingFields(desk, name, settings, actionFor) {
  const rows = settings.map(({ key, label, unit, value }) => {
    const set = () => desk.edit({ action: actionFor(key), unit: name, values: { [key]: input.value } });
    const setter = button("Set", set, { "aria-label": `Set ${label}`, disabled: true });
    const oninput = () => {
      setter.disabled = false;
    };
    const onkeydown = (event) => event.key === "Enter" && !setter.disabled && set();
    const input = make("input", { value, "aria-label": label, inputmode: "decimal", oninput, onkeydown });
    return [make("span", {}, label), input, make("span", { class: "faint" }, unit), setter];
  });
  return rows.length > 0 && make("div", { class: "settings" }, rows);
}

/** Return the controls for choosing a medium and a place on it, and a function that gives the choice. */
function placePicker(desk, side, purpose, { medium, unit } = {}) {
  const ofKind = (...kinds) =>
    desk.design.sides.filter((each) => each.side === side && kinds.includes(each.kind)).map((each) => each.name);
  const inUse = (name) => desk.design.media[name].units.length > 0;
  const groups = [
    { label: "Streams", options: ofKind("stream") },
    { label: "Loops and heat pumps", options: ofKind("loop", "heat pump").filter(inUse) },
    { label: "Utilities", options: ofKind("utility") },
  ];
  const places = make("select");
  let spots = [];
  const listSpots = () => {
    spots = desk.spots.all(media.value, side, unit);
    fill(
      places,
      spots.map(({ words }) => make("option", {}, words)),
    );
    places.disabled = spots.length < 2;
  };
  const media = select(groups, medium, { onchange: listSpots });
  listSpots();
  const label = `${purpose} ${side}`;
  return {
    value: () => spots[places.selectedIndex]?.place ?? { medium: media.value },
    element: make("div", { class: "pair" }, labelled(`${label} side`, media), labelled(`${label} place`, places)),
  };
}

let holdsTyped = null; // as the user last left the box

function unitSettings(desk, id, unit) {
  if (unit.is_locked) return help("It is locked, so it keeps its streams, its duty and its area.");
  const onchange = (event) => {
    holdsTyped = event.target.checked;
  };
  // A hold fixes the figure in every period, which is more than someone who types one period's figure expects.
  const { period } = desk.design;
  const box = make("input", { type: "checkbox", checked: holdsTyped ?? !period, onchange });
  const actionFor = (key) => (box.checked && !SHARE_KEYS.includes(key) ? "hold" : "set");
  return [
    period && heading(`Type a figure for ${period}`),
    settingFields(desk, id, unit.settings, actionFor),
    make("label", { class: "check" }, box, period ? HOLD_IN_PERIODS : "Hold what I type through later changes"),
  ];
}

/** Return the panel of a unit. `profile` is where the picture of its temperatures will stand. */
export function unitPanel(desk, id, profile) {
  const unit = desk.design.units[id];
  const act = (label, action, hint) => button(label, () => desk.edit({ action, unit: id }), { title: hint });
  const isFree = !unit.is_locked && !unit.is_locked_by_problem;
  const cleaning = unit.is_cleaned ? act("Leave fouled", "foul") : act("Keep clean", "clean");
  const actions = [
    unit.is_locked && act("Unlock", "unlock"),
    isFree && act("Lock", "lock", "Keep its streams, its duty and its area, in edits and in searches"),
    unit.held && act("Release", "release", "Let edits and searches change its duty again"),
    isFree && !unit.is_fixed && act("Remove", "drop", "Take it out, and keep it out of later searches (Delete)"),
    isFree && unit.can_be_cleaned && cleaning,
  ];
  const movers = ["hot", "cold"].map((side) => {
    const picker = placePicker(desk, side, "New", { medium: unit[side], unit: id });
    const move = () => desk.edit({ action: "move", unit: id, [side]: picker.value() });
    return [picker.element, bar(button(`Move the ${side} end`, move))];
  });
  const [hot, cold] = [unit.hot, unit.cold].map((medium) => nameButton(medium, () => desk.pick({ medium })));
  const byProblem = unit.is_locked_by_problem ? "locks" : unit.is_fixed && "fixes";
  return [
    title(
      desk,
      `${id}, ${unit.kind}`,
      unit.is_installed && chip("Installed"),
      unit.is_locked && chip("Locked", "warn"),
      unit.held && chip("Held", "warn"),
    ),
    make("p", { class: "faint" }, hot, " heats ", cold),
    unitSettings(desk, id, unit),
    bar(actions),
    byProblem && help(`The problem ${byProblem} this unit. That can be lifted under Problem.`),
    figuresOf(desk.design, unit),
    profile,
    !unit.is_locked && make("details", {}, make("summary", {}, "Move it, or split a stream"), movers),
  ];
}

/** Return the form that gives a stream one more heater or cooler, just before the one that it ends in, if any. */
function utilityForm(desk, name, medium) {
  const { design } = desk;
  const [own, other] = medium.is_hot ? ["hot", "cold"] : ["cold", "hot"];
  const utilities = design.sides.filter((each) => each.kind === "utility" && each.side === other);
  const mainLine = desk.spots.all(name, own).filter(({ place }) => place.at?.length === 1);
  const last = design.units[design.sides.find((each) => each.name === name).units.at(-1)];
  const spot = mainLine.at(last && last.kind !== "exchanger" ? -2 : -1);
  if (utilities.length === 0 || !spot) return null;
  const choice = select(utilities.map((each) => each.name));
  const add = () => desk.edit({ action: "add", [own]: spot.place, [other]: { medium: choice.value } });
  return bar(labelled("Utility", choice), button(medium.is_hot ? "Add a cooler" : "Add a heater", add));
}

function splitRule(desk, name, medium) {
  const act = (label, action) => button(label, () => desk.edit({ action, unit: name }));
  if (medium.is_unsplit_by_problem) return null;
  return medium.is_unsplit ? act("Allow splits", "allow_split") : act("Forbid splits", "forbid_split");
}

/** Return the panel of a stream, a utility, a loop or a heat pump. */
export function mediumPanel(desk, name) {
  const medium = desk.design.media[name];
  const isStream = medium.kind === "stream";
  const isSided = isStream || medium.kind === "utility";
  const kind = isSided ? `${medium.is_hot ? "hot" : "cold"} ${medium.kind}` : medium.kind;
  const units = medium.units.map((unit) => nameButton(unit, () => desk.pick({ unit })));
  const isUnsplit = medium.is_unsplit || (isStream && medium.is_unsplit_by_problem);
  const isCircuitIdle = !isSided && units.length === 0;
  return [
    title(desk, `${name}, ${kind}`, isUnsplit && chip("No splits", "warn")),
    figuresOf(desk.design, medium),
    settingFields(desk, name, medium.settings, () => "set"),
    units.length > 0 && [heading("Its units"), bar(units)],
    isCircuitIdle && [heading("Bring it in"), matchForm(desk, name)],
    bar(
      isStream && splitRule(desk, name, medium),
      units.length > 0 && button("Show only its partners", () => desk.focusOn(name)),
    ),
    isStream && medium.is_unsplit_by_problem && help("The problem allows no split here. That can be lifted there."),
    isStream && utilityForm(desk, name, medium),
  ];
}

/** Return the names of the problem's loops and heat pumps. */
export const circuitsOf = (design) =>
  Object.keys(design.media).filter((name) => ["loop", "heat pump"].includes(design.media[name].kind));

/** Return the form that adds a unit or bans a match. The heat may go `through` a loop or a heat pump. */
function matchForm(desk, through = "") {
  const [hot, cold] = ["hot", "cold"].map((side) => placePicker(desk, side, "Its"));
  const circuits = circuitsOf(desk.design);
  const ways = circuits.map((name) => [name, `Through the ${desk.design.media[name].kind} ${name}`]);
  const way = select([["", "Directly"], ...ways], through);
  const add = () => desk.edit({ action: "add", hot: hot.value(), cold: cold.value(), through: way.value || null });
  const match = () => ({ hot: { medium: hot.value().medium }, cold: { medium: cold.value().medium } });
  const ban = button("Ban this match", () => desk.edit({ action: "ban", ...match() }));
  return [
    hot.element,
    cold.element,
    circuits.length > 0 && labelled("The heat passes", way),
    bar(button("Add the unit", add), !through && ban),
  ];
}

/** Return the panel for when nothing is chosen: how to draw, the same as a form, and the design's notes. */
export function generalPanel(desk) {
  const { media, notes: remarks } = desk.design;
  const others = Object.keys(media).filter((name) => media[name].kind !== "stream");
  const steps = [
    "Drag from a hot stream to a cold one to add an exchanger.",
    "Drag a unit along the streams to move it. Let go on another unit to split the stream.",
    "Click a unit or a stream for its figures.",
  ];
  return [
    make("h2", {}, "Draw on the grid"),
    make(
      "ul",
      { class: "help" },
      steps.map((step) => make("li", {}, step)),
    ),
    make(
      "details",
      { open: circuitsOf(desk.design).length > 0 },
      make("summary", {}, "Add a unit, or ban a match"),
      matchForm(desk),
    ),
    others.length > 0 && [
      heading("Utilities and circuits"),
      bar(others.map((medium) => nameButton(medium, () => desk.pick({ medium })))),
    ],
    notes(remarks),
  ];
}

/** Return the list of the design's locks and bans, each with the button that lifts it. */
export function rulesPanel(desk) {
  const rows = desk.design.verdicts.map(({ words, verb, edit }) =>
    make(
      "li",
      {},
      make("span", {}, words),
      button(verb, () => desk.edit(edit), { "aria-label": `${verb}: ${words}` }),
    ),
  );
  return [
    make("h2", {}, "Your rules"),
    rows.length > 0
      ? make("ul", { class: "rows", "aria-label": "Your rules" }, rows)
      : help("None yet. What you lock, hold or ban is listed here, and a search from this design keeps to it."),
  ];
}
