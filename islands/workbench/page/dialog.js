// Questions that must be answered before anything else is done.

import { bar, button, fill, labelled, make, notes } from "./dom.js";

/** Show a dialog with the content that `build` makes of a function that closes it. Resolve to the value it gets. */
function open(label, build) {
  return new Promise((resolve) => {
    let answer = null; // as Escape leaves it
    const close = (value) => {
      answer = value;
      dialog.close();
    };
    const onclose = () => {
      dialog.remove();
      resolve(answer);
    };
    const dialog = make("dialog", { "aria-label": label, onclose }, build(close));
    document.body.append(dialog);
    dialog.showModal();
  });
}

/** Offer answers, given by their keys. Resolve to the key of the one chosen, or to null. The last has the focus. */
export function choose(text, answers) {
  const last = Object.keys(answers).at(-1);
  const offer = (close, key) =>
    button(answers[key], () => close(key), key === last ? { class: "primary", autofocus: true } : {});
  return open(text, (close) => [make("p", {}, text), bar(Object.keys(answers).map((key) => offer(close, key)))]);
}

/** Ask, and resolve to whether the answer was `yes`. Escape means `no`, which also has the focus. */
export const ask = async (text, { yes, no }) => (await choose(text, { yes, no })) === "yes";

/** Ask for a name until `use` takes it without an error. Resolve to what `use` returns, or to null. */
export function askName(title, name, verb, use) {
  return open(title, (close) => {
    const input = make("input", { value: name, size: 40, autofocus: true, onfocus: () => input.select() });
    const complaint = make("div", { role: "alert" });
    let isBusy = false;
    const submit = async () => {
      if (isBusy) return;
      isBusy = true;
      try {
        close(await use(input.value));
      } catch (error) {
        fill(complaint, notes([error.message], "fault"));
      }
      isBusy = false;
    };
    input.addEventListener("keydown", (event) => {
      if (event.key !== "Enter") return;
      event.preventDefault();
      submit();
    });
    const answers = [button("Cancel", () => close(null)), button(verb, submit, { class: "primary" })];
    return [make("h2", {}, title), labelled("Name", input), complaint, bar(answers)];
  });
}
