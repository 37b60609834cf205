// The places on a grid at which a unit's end can stand. The server lists them in the drawing, with their coordinates.

const ON_UNIT = 12; // how near to a unit's centre counts as on it, in the drawing's coordinates
const REACH = 14; // how far above or below a line counts as on it, likewise
const CLEARANCE = 10; // of a marker from the ends of its gap

/** Each spot has the `place` that the server takes, `words` for it, its `side`, and an `x` and `y` for a marker. */
export class Spots {
  constructor(grid) {
    this.lines = grid.streams().map((group) => ({
      group,
      medium: group.dataset.stream,
      side: group.dataset.side,
      gaps: JSON.parse(group.dataset.gaps),
      marks: JSON.parse(group.dataset.marks).map(([id, x, y]) => ({ id, x, y })),
    }));
  }

  lineOf(medium, side) {
    return this.lines.find((line) => line.medium === medium && line.side === side);
  }

  /** Return the end of a unit that is nearest to the point, with its line. */
  endOf(id, point) {
    const ends = this.lines.flatMap((line) =>
      line.marks.filter((mark) => mark.id === id).map((mark) => ({ line, ...mark })),
    );
    return nearest(ends, (end) => Math.hypot(end.x - point.x, end.y - point.y));
  }

  /** Return the spot of that line which is nearest to the point, however far that is. */
  nearestOn(line, point) {
    return inGap(
      line,
      nearest(line.gaps, (gap) => distanceTo(gap, point)),
      point,
    );
  }

  /** Return the spot under the point on a line of that side, or null. An end that is `moving` cannot stay put. */
  under(point, side, moving) {
    const lines = this.lines.filter((line) => line.side === side);
    for (const line of lines) {
      const mark = line.marks.find(({ x, y }) => Math.abs(x - point.x) <= ON_UNIT && Math.abs(y - point.y) <= ON_UNIT);
      if (mark?.id === moving?.id && mark) return null;
      if (mark && line.gaps[0].at.length > 0) return besideUnit(line, mark);
    }
    // A line's whole row counts, also its name and the dashes that lead to it. Other blocks have other lines there.
    const isLevel = (gap) => Math.abs(gap.y - point.y) <= REACH;
    const isAbreast = ({ x, width }) => x <= point.x && point.x <= x + width;
    const rows = lines.filter((line) => line.gaps.some(isLevel) && isAbreast(line.group.getBBox()));
    const isOnRow = (gap) => isLevel(gap) && (gap.at.length <= 1 || (gap.left <= point.x && point.x <= gap.right));
    const near = rows.flatMap((line) => line.gaps.filter(isOnRow).map((gap) => ({ line, gap })));
    const found = nearest(near, ({ gap }) => distanceTo(gap, point));
    return !found || (moving && adjoins(found, moving)) ? null : inGap(found.line, found.gap, point);
  }

  /** Return every spot of one line, for a list to choose from. A medium that is not drawn has only its inlet. */
  all(medium, side, moving) {
    const line = this.lineOf(medium, side);
    if (!line || line.gaps[0].at.length === 0) return [{ place: { medium }, words: "anywhere" }];
    const end = line.marks.find((mark) => mark.id === moving);
    const gaps = line.gaps.filter((gap) => !end || !adjoins({ line, gap }, { line, ...end }));
    const inOrder = gaps.toSorted((a, b) => (side === "hot" ? a.left - b.left : b.right - a.right));
    return [
      ...inOrder.map((gap) => inGap(line, gap, gap)),
      ...line.marks.filter((mark) => mark !== end).map((mark) => besideUnit(line, mark)),
    ];
  }
}

const nearest = (items, distance) => items.toSorted((a, b) => distance(a) - distance(b))[0];

const distanceTo = (gap, { x, y }) => Math.hypot(Math.max(gap.left - x, x - gap.right, 0), gap.y - y);

/** Return whether the gap lies just before or after that end, so that a move into it would change nothing. */
function adjoins({ line, gap }, end) {
  if (line !== end.line) return false;
  const touches = [gap.left, gap.right].some((edge) => Math.abs(edge - end.x) <= 1);
  return gap.at.length === 0 || (touches && Math.abs(gap.y - end.y) <= 1);
}

function inGap({ medium, side }, gap, { x }) {
  const margin = Math.min(CLEARANCE * 2, (gap.right - gap.left) / 2);
  return {
    place: gap.at.length > 0 ? { medium, at: gap.at } : { medium },
    words: `${gap.words}, ${gap.temperature}`,
    side,
    x: Math.min(Math.max(x, gap.left + margin), gap.right - margin),
    y: gap.y,
  };
}

function besideUnit({ medium, side }, { id, x, y }) {
  return { place: { medium, beside: id }, words: `beside ${id}, on a new branch`, side, x, y, isBeside: true };
}
