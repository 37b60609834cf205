// Keeps in touch with the server. It tells the page when the server is away and when it is back, and by the event
// "pulse" how the files on screen stand.

import { get } from "./api.js";
import { fill, make } from "./dom.js";
import { place } from "./place.js";

const PULSE_MS = 2000;
const RETRY_MS = 700;
const PATIENCE_MS = 10_000; // a tunnel that has broken may never answer at all
const AWAY = [
  "The workbench does not answer.",
  "Your work is kept, and searches go on. This page carries on by itself when the connection is back.",
];
const RESTARTED = [
  "The workbench has been started anew.",
  "Your work is kept. Open the new address that it shows, and go on there.",
];

const banner = document.getElementById("connection");
let isAway = false;

addEventListener("disconnected", ({ detail }) => {
  const [news, advice] = detail.isRefused ? RESTARTED : AWAY;
  if (!banner.textContent.startsWith(news)) fill(banner, make("b", {}, news), ` ${advice}`);
  isAway = true;
  document.querySelector("main").inert = true; // nothing can be typed that could not be kept
});

/** Ask how things stand, now and from then on. */
export async function keepInTouch() {
  const { problem, network, against } = place();
  try {
    const state = await get("pulse", { problem, network, against }, AbortSignal.timeout(PATIENCE_MS));
    if (isAway) {
      isAway = false;
      fill(banner);
      document.querySelector("main").inert = false;
      dispatchEvent(new Event("reconnected"));
    } else if (problem === place().problem && network === place().network && against === place().against) {
      dispatchEvent(new CustomEvent("pulse", { detail: state }));
    }
  } catch {
    // The banner says so.
  }
  setTimeout(keepInTouch, isAway ? RETRY_MS : PULSE_MS);
}
