// Beside the grid: the chosen unit, and forms for all that dragging does.

import { button, fill, labelled, make, notes, select, table } from "./dom.js";

/** Return the controls for choosing a medium and a place on it, and a function that gives the choice. */
function placePicker(design, side, purpose, { medium, unit } = {}) {
  const sides = design.sides.filter((each) => each.side === side);
  const spots = make("select");
  const listSpots = () => {
    const others = sides.find((each) => each.name === media.value).units.filter((id) => id !== unit);
    const places = others.flatMap((id) => [`after ${id}`, `beside ${id}`]);
    fill(
      spots,
      ["at its inlet", ...places].map((words) => make("option", {}, words)),
    );
  };
  const media = select(
    sides.map((each) => each.name),
    medium,
    { onchange: listSpots },
  );
  listSpots();
  const value = () => {
    const [, how, anchor] = spots.value.match(/^(after|beside) (.*)$/) ?? [];
    return { medium: media.value, ...(how && { [how]: anchor }) };
  };
  return {
    value,
    element: make(
      "div",
      { class: "bar" },
      labelled(`${purpose} ${side} side`, media),
      labelled(`${purpose} ${side} place`, spots),
    ),
  };
}

/** Return the panel of the chosen unit: its figures, its profile, and the buttons that edit it. */
export function unitPanel(design, id, profile, onEdit) {
  const unit = design.units[id];
  const act = (label, action) => button(label, () => onEdit({ action, unit: id }));
  const cleaning = unit.can_be_cleaned && (unit.is_cleaned ? act("Leave fouled", "foul") : act("Keep clean", "clean"));
  const actions = [unit.is_locked ? act("Unlock", "unlock") : act("Lock", "lock"), act("Remove", "remove"), cleaning];
  const movers = ["hot", "cold"].map((side) => {
    const picker = placePicker(design, side, "New", { medium: unit[side], unit: id });
    return [
      picker.element,
      button(`Move the ${side} end`, () => onEdit({ action: "move", unit: id, [side]: picker.value() })),
    ];
  });
  const facts = table({
    title: `${id}, ${unit.kind}`,
    headings: [],
    numeric: [false, true],
    rows: Object.entries(unit.facts),
  });
  return [
    facts,
    make("div", { class: "bar" }, actions),
    profile,
    make("details", {}, make("summary", {}, "Move it, or split a stream"), movers),
  ];
}

const HINTS = [
  "Click a unit for its figures, or a stream to see only it and its partners.",
  "Drag from a hot stream to a cold one to add a unit. Drag a unit onto a stream to move that end. Let go on another unit to split the stream there.",
  "Drag the background to pan. Ctrl and the wheel zoom. Tab, Enter and Delete work too.",
];

/** Return the panel for when no unit is chosen: hints, a form that adds a unit, and the design's notes. */
export function generalPanel(design, onEdit) {
  const [hot, cold] = ["hot", "cold"].map((side) => placePicker(design, side, "Its"));
  const add = button("Add the unit", () => onEdit({ action: "add", hot: hot.value(), cold: cold.value() }));
  return [
    notes(HINTS, "faint"),
    make("h3", {}, "Add a unit, heater or cooler"),
    hot.element,
    cold.element,
    add,
    notes(design.notes),
  ];
}
