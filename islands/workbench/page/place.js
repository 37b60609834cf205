// Where the user is. It stands in the address, so that reloading and the browser's Back both work.
//
//   step      the screen
//   problem   the study, by its problem file
//   network   the design that is open, with the `period` and the `focus` of its grid
//   run       the run that Search shows, and `from`, the design that a new search is to start from
//   against   the design that Decide sets beside the open one
//   table     the file that Start is importing

export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** Return the link to the present place with these changes. */
export function link(changes) {
  const values = Object.entries({ ...place(), ...changes }).filter(([, value]) => value);
  return `#${new URLSearchParams(values)}`;
}

let remarksOnArrival = [];

/** Return the remarks that came with the last change of place. They are given out once. */
export const takeRemarks = () => remarksOnArrival.splice(0);

/** Change the place, and draw its step. Any `remarks` are shown on arrival. */
export function go(changes, remarks = []) {
  remarksOnArrival = [...remarks];
  const target = link(changes);
  if (target === location.hash) dispatchEvent(new Event("hashchange"));
  else location.hash = target;
}

/** Change the place without drawing the step again. */
export function note(changes) {
  history.replaceState(null, "", `/${link(changes)}`);
  dispatchEvent(new Event("placenoted"));
}

/** What belongs to one screen is forgotten on leaving it. */
export const OFF_SCREEN = { from: "", against: "", table: "" };

/** What belongs to the last study is forgotten with it. */
export const AFRESH = { ...OFF_SCREEN, problem: "", run: "", network: "", period: "", focus: "" };

/** Return the changes that lead to a design on the grid. */
export const toDesign = (network) => ({ ...OFF_SCREEN, step: "design", network, focus: "" });
