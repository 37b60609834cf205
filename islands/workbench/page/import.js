// How a table is read, and the importer's questions.

import { post } from "./api.js";
import { bar, button, card, fill, labelled, make, notes, select, table } from "./dom.js";
import { AFRESH, go } from "./place.js";

/** Return the preview of how a table is read, with any question that the import has. */
export async function showImport(path) {
  const body = make("div");
  let answers = { columns: {}, units: {} };

  async function answer({ columns, units, ...others }) {
    answers = {
      ...answers,
      ...others,
      columns: { ...answers.columns, ...columns },
      units: { ...answers.units, ...units },
    };
    try {
      const found = await post("import", { path, answers });
      fill(body, found.question ? question(found) : reading(found));
    } catch (error) {
      fill(body, notes([error.message], "fault"));
    }
  }

  function question(found) {
    const offers = found.remedies.map((remedy) =>
      make(
        "li",
        {},
        button(remedy.label.replaceAll(/--\w+ |'/g, ""), () => answer(remedy.answer)),
        ` ${remedy.outcome}`,
      ),
    );
    return card(
      "A question on this table",
      notes([found.question]),
      offers.length > 0 && make("p", {}, "Or read it like this:"),
      make("ul", { class: "rows" }, offers),
    );
  }

  function columnRow(column, fields) {
    const chosen = column.field ?? "ignore";
    const options = [...new Set([...fields, chosen])].map((name) => [name, name === "ignore" ? "passed over" : name]);
    const onchange = (event) => answer({ columns: { [column.handle]: event.target.value } });
    const choice = select(options, chosen, { onchange, "aria-label": `Read ${column.handle} as` });
    return [column.sheet, column.heading || column.handle, choice, column.remark];
  }

  function reading(found) {
    const accept = async () => {
      const written = await post("import", { path, answers, accept: true });
      go({ ...AFRESH, step: "problem", problem: written.path });
    };
    const rows = found.columns.map((column) => columnRow(column, found.fields));
    const columns = table({
      title: "How each column is read",
      headings: ["Sheet", "Column", "Read as", "Unit, or why"],
      numeric: [],
      rows,
    });
    const gaps =
      found.gaps.length > 0 && make("p", {}, `Still to fill in, on the next page: ${found.gaps.join("; ")}.`);
    const result = card(found.summary, gaps, notes(found.notes), bar(button("Use this", accept, { class: "primary" })));
    return make("div", { class: "halves top" }, columns, result);
  }

  const figure = (key) =>
    make("input", {
      type: "number",
      onchange: (event) => answer({ [key]: event.target.value ? Number(event.target.value) : null }),
    });
  const scale = select([["", "as in the file"], "C", "K", "F"], "", {
    onchange: (event) => answer({ temperature_unit: event.target.value || null }),
  });
  const again = () => {
    answers = { columns: {}, units: {} };
    return answer({});
  };
  await answer({});
  const options = [
    labelled("Temperatures in", scale),
    labelled("Minimum approach K", figure("min_approach")),
    labelled("Hours a year", figure("hours")),
  ];
  const controls = bar(
    options,
    button("Forget my answers", again),
    button("Another file", () => go({ table: "" })),
  );
  return make("div", { class: "stack" }, card(path, controls), body);
}
