// Where the user is. It stands in the address, so that reloading and the browser's Back both work.

export const place = () => Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

/** Return the link to the present place with these changes. */
export function link(changes) {
  const values = Object.entries({ ...place(), ...changes }).filter(([, value]) => value);
  return `#${new URLSearchParams(values)}`;
}

/** Change the place, and draw its step. */
export function go(changes) {
  location.hash = link(changes);
}

/** Change the place without drawing the step again. */
export function note(changes) {
  history.replaceState(null, "", `/${link(changes)}`);
  dispatchEvent(new Event("placenoted"));
}

/** What belongs to the last problem is forgotten with it. */
export const AFRESH = { problem: "", run: "", network: "", basis: "", period: "", focus: "", table: "" };

/** Return the problem and the network to show. A run's network is read under the run's problem, its "basis". */
export function designHere() {
  const { problem, basis, network } = place();
  return { problem: basis || problem, network };
}
