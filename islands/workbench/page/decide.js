// The choices of a run, two designs side by side, the work list and the downloads.

import { address, get } from "./api.js";
import { button, fill, labelled, make, notes, picture, select, table, tables } from "./dom.js";
import { Grid } from "./grid.js";
import { designHere, link, place } from "./place.js";

const DOWNLOADS = { html: "Report", xlsx: "Workbook", svg: "Diagram (SVG)", png: "Diagram (PNG)", json: "Network" };

function downloads() {
  const links = Object.entries(DOWNLOADS).map(([kind, label]) => {
    const href = address("download", { ...designHere(), kind, period: place().period });
    return make("a", { class: "button", href, download: true }, label);
  });
  return [make("h2", {}, `Download ${place().network ?? "the plant as built"}`), make("div", { class: "bar" }, links)];
}

function choices(found) {
  const opener = (k) => {
    const design = found.designs[k];
    return (
      design &&
      make("a", { href: link({ step: "design", basis: design.problem, network: design.network, focus: "" }) }, "Open")
    );
  };
  return [picture(found.svg), found.tables.map((each) => table(each, opener)), notes(found.notes)];
}

function comparison(networks) {
  const body = make("div");
  const a = select(networks, networks[0]);
  const b = select(networks, networks[1]);
  const compare = async () => {
    const found = await get("compare", { problem: designHere().problem, a: a.value, b: b.value });
    const grids = found.svgs.map(() => new Grid({ class: "viewport preview" }));
    fill(
      body,
      make(
        "div",
        { class: "halves" },
        grids.map((grid) => grid.element),
      ),
      tables(found.tables),
    );
    for (const [k, grid] of grids.entries()) grid.show(found.svgs[k]);
    body.scrollIntoView({ block: "start" });
  };
  const bar = make(
    "div",
    { class: "bar" },
    labelled("Design A", a),
    labelled("Design B", b),
    button("Compare", compare),
  );
  return networks.length > 1 && [make("h2", {}, "Side by side"), bar, body];
}

/** Return the content of the Decide step. */
export async function showDecide() {
  const { run, network } = place();
  const [found, folder] = await Promise.all([run && get("choices", { path: run }), get("folder")]);
  const summary = (network || !run) && (await get("summary", designHere()));
  const ofRun = (found?.designs ?? []).filter(Boolean).map((design) => design.network);
  const networks = [...new Set([network, ...ofRun, ...folder.networks].filter(Boolean))];
  return [
    summary && downloads(),
    found && choices(found),
    summary && [tables(summary.tables), notes(summary.notes)],
    network && comparison(networks),
  ].flat(2);
}
