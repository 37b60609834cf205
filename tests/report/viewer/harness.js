// Shows drawing.json in a box of the size that the address gives, and leaves the viewer in `window.grid`.

import { Grid } from "/page/grid.js";

const query = new URLSearchParams(location.search);
const grid = new Grid();
const drawing = await (await fetch("drawing.json")).json();
grid.show(drawing.svg, drawing.key); // before it is on the page, which must work too
Object.assign(document.body.style, {
  margin: 0,
  font: "14px system-ui",
  width: `${query.get("width")}px`,
  height: `${query.get("height")}px`,
});
document.body.append(grid.element);
requestAnimationFrame(() => requestAnimationFrame(() => Object.assign(window, { grid, drawing })));
