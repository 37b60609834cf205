// A question that must be answered before anything else is done.

import { button, make } from "./dom.js";

/** Ask, and resolve to whether the answer was `yes`. Escape means `no`, which also has the focus. */
export function ask(text, { yes, no }) {
  return new Promise((resolve) => {
    const onclose = () => {
      dialog.remove();
      resolve(dialog.returnValue === "yes");
    };
    const answers = [
      button(yes, () => dialog.close("yes")),
      button(no, () => dialog.close("no"), { class: "primary", autofocus: true }),
    ];
    const dialog = make(
      "dialog",
      { "aria-label": text, onclose },
      make("p", {}, text),
      make("div", { class: "bar" }, answers),
    );
    document.body.append(dialog);
    dialog.showModal();
  });
}
