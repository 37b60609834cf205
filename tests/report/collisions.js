// Returns what is wrong in a drawn grid, as the browser has laid it out: labels that meet each other, a line, a unit or
// the edge, text under `leastSize` screen pixels, and links that run through other units.
(svg, leastSize) => {
  const zoom = svg.getScreenCTM().a;
  const meets = (a, b) => a.left < b.right && b.left < a.right && a.top < b.bottom && b.top < a.bottom;
  const ruler = document.createElement("canvas").getContext("2d");
  const found = [];

  const labels = [...svg.querySelectorAll("text")].flatMap((element) => {
    const style = getComputedStyle(element);
    if (style.display === "none") return [];
    const size = Number.parseFloat(style.fontSize) * zoom;
    const text = element.textContent;
    if (size < leastSize - 0.05) found.push([text, `${size} px`]);
    // Its box has room for any letter. The ink is what matters.
    ruler.font = `${style.fontWeight} 100px ${style.fontFamily}`;
    const ink = ruler.measureText(text);
    const { left, right } = element.getBoundingClientRect();
    const baseline = element.getStartPositionOfChar(0);
    const y = new DOMPoint(baseline.x, baseline.y).matrixTransform(element.getScreenCTM()).y;
    const top = y - (ink.actualBoundingBoxAscent * size) / 100;
    const bottom = y + (ink.actualBoundingBoxDescent * size) / 100;
    return [{ left: left + 0.5, right: right - 0.5, top, bottom, text, isTag: element.matches(".tag"), element }];
  });
  const strokes = [...svg.querySelectorAll("polyline:not(.reach)")].flatMap((line) => {
    const points = [...line.points].map(({ x, y }) => new DOMPoint(x, y).matrixTransform(line.getScreenCTM()));
    return points.slice(1).map((to, k) => ({
      left: Math.min(points[k].x, to.x),
      right: Math.max(points[k].x, to.x),
      top: Math.min(points[k].y, to.y),
      bottom: Math.max(points[k].y, to.y),
      group: line.parentNode,
    }));
  });
  const symbols = [...svg.querySelectorAll("[data-unit] rect")].map((rect) => {
    const { left, right, top, bottom } = rect.getBoundingClientRect();
    return { left: left + 1, right: right - 1, top: top + 1, bottom: bottom - 1, group: rect.parentNode };
  });
  const nameOf = ({ group }) => group.dataset.unit ?? group.dataset.stream ?? "the pinch";
  const frame = svg.getBoundingClientRect();

  labels.forEach((label, k) => {
    for (const other of labels.slice(k + 1)) if (meets(label, other)) found.push([label.text, other.text]);
    for (const thing of label.isTag ? [] : [...strokes, ...symbols]) {
      if (meets(label, thing)) found.push([label.text, nameOf(thing)]);
    }
    if (label.left < frame.left || label.right > frame.right || label.bottom > frame.bottom) {
      found.push([label.text, "the edge"]);
    }
  });
  for (const symbol of symbols) {
    for (const thing of [...strokes, ...symbols]) {
      if (thing.group !== symbol.group && !thing.group.dataset.stream && meets(symbol, thing)) {
        found.push([nameOf(symbol), `is met by ${nameOf(thing)}`]);
      }
    }
  }
  return found;
};
