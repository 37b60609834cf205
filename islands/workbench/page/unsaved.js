// Edits of the problem that are not saved yet. They go to the server as they are typed, so that they outlast the page.

import { post } from "./api.js";
import { choose } from "./dialog.js";
import { say } from "./dom.js";
import { loadStudy, study } from "./study.js";

const PAUSE_MS = 250; // of typing, after which the edits are sent

let waiting = null; // a function that sends the latest edits
let sending = Promise.resolve();
let underWay = 0;
let timer = 0;
let passedOver = ""; // the study whose unsaved edits the user has chosen to leave as they are

/** Have `send` called soon, unless a later one takes its place. */
export function keepSoon(send) {
  waiting = send;
  passedOver = "";
  clearTimeout(timer);
  timer = setTimeout(() => keepNow().catch((error) => say(error.message, { failed: true })), PAUSE_MS);
}

/** Send what is waiting, and resolve once the server has all. What could not be sent goes on waiting. */
export function keepNow() {
  const sendWaiting = async () => {
    const send = waiting;
    waiting = null;
    underWay += 1;
    try {
      await send?.();
    } catch (error) {
      if (!error.isConflict) waiting ??= send;
      throw error;
    } finally {
      underWay -= 1;
    }
  };
  return inTurnWithKeeping(sendWaiting);
}

/** Do an action while no edits are on their way. Those are for one version of the file, which a save replaces. */
export function inTurnWithKeeping(action) {
  sending = sending.then(action, action);
  return sending;
}

addEventListener("beforeunload", (event) => (waiting || underWay > 0) && event.preventDefault());

/**
 * If the problem has unsaved edits, ask what is to become of them before the saved file is used. Resolve to whether to
 * go on. The user is asked once, unless it is to be `again`.
 */
export async function settleUnsaved({ again = false } = {}) {
  if (!study.has_unsaved || (passedOver === study.problem && !again)) return true;
  const answer = await choose("The problem has changes that are not saved. Only the saved problem is used here.", {
    back: "Back to the problem",
    without: "Go on without them",
    save: "Save and go on",
  });
  if (answer === "without") passedOver = study.problem;
  if (answer !== "save") return answer === "without";
  let reason;
  try {
    reason = (await post("unsaved/save", { path: study.problem })).faults?.[0]?.message;
    await loadStudy();
  } catch (error) {
    reason = error.message;
  }
  if (study?.has_unsaved === false) return true;
  throw new Error(`Not saved. ${reason}`);
}
