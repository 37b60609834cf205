// The cells of a pasted text, and the rows of a table that they belong to.

// A cell, and what ends it. Spreadsheets quote one that holds a tab or a line break, and double its own quotes.
const CELL = /(?:"((?:[^"]|"")*)"|([^\t\n]*))(\t|\n|$)/g;

/** Return the lines of a copied block, each as a list of cells. */
export function cellsOf(text) {
  const lines = [[]];
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n$/, "").matchAll(CELL)) {
    lines.at(-1).push(plain ?? quoted.replaceAll('""', '"'));
    if (!end) break;
    if (end === "\n") lines.push([]);
  }
  return lines;
}

export const isBlank = (row) => row.origin === null && row.cells.every((cell) => !cell.trim());

const nameOf = (cells) => cells[0].trim();

function sameText(one, other) {
  const [a, b] = [one, other].map((text) => text.trim().toLowerCase().replace(",", "."));
  return a === b || (a !== "" && b !== "" && Number(a) === Number(b));
}

/**
 * Decide which row each pasted line is, for a paste that begins in the first column. A row is more than the paste
 * shows: it has other columns, keys without a column, and comments.
 *
 * `rows` reach at least as far as the lines do from `top`, and `removed` are the file's rows that are not among them.
 * Return the rows in their new order, with their old cells, and notes on what was decided.
 */
export function arrange(rows, removed, lines, top, hasNames) {
  const covered = rows.slice(top, top + lines.length);
  const chosen = lines.map(() => undefined);
  const isFree = (row) => !chosen.includes(row) && !isBlank(row);
  const arranged = [...rows];
  const notes = [];

  /** Give each line that has no row yet a free one that `fits` it, by preference the one that it lands on. */
  function match(candidates, fits, onMatch = () => {}) {
    for (const choices of [(k) => candidates.filter((row) => row === covered[k]), () => candidates]) {
      for (const [k, line] of lines.entries()) {
        if (chosen[k]) continue;
        chosen[k] = choices(k).find((row) => fits(row, line, k) && isFree(row));
        if (chosen[k]) onMatch(chosen[k], line);
      }
    }
  }
  const sameFrom = (first) => (row, line) => line.every((text, k) => k < first || sameText(text, row.cells[k]));

  if (hasNames) {
    const sameName = (row, line) => nameOf(line) !== "" && nameOf(row.cells) === nameOf(line);
    match(covered, sameName);
    // A row from elsewhere changes places with one that the paste would overwrite. With none, the line is a copy.
    const displaced = [];
    const toOverwrite = () => covered.find((row) => isFree(row) && !displaced.includes(row));
    match(
      rows.filter((row) => !covered.includes(row)),
      (row, line) => sameName(row, line) && toOverwrite(),
      (row) => {
        displaced.push(toOverwrite());
        arranged[rows.indexOf(row)] = displaced.at(-1);
      },
    );
    match(removed, sameName);
    const staying = covered.filter((row) => !displaced.includes(row));
    const isRenamed = (row, line) => nameOf(line) !== "" && sameFrom(1)(row, line);
    match(staying, isRenamed, (row, line) => {
      if (nameOf(row.cells)) notes.push(`${nameOf(line)} is taken as the new name of ${nameOf(row.cells)}.`);
    });
    for (const row of staying.filter((row) => isFree(row) && row.origin !== null)) {
      const lost = row.also ? `its ${row.also} and any comment` : "any comment on it";
      notes.push(`${nameOf(row.cells)} is replaced, and goes with ${lost}. To rename a row, paste only its name.`);
    }
  } else {
    match(covered, sameFrom(0));
    match(covered, () => true);
  }
  if (chosen.some((row, k) => rows.includes(row) && row !== covered[k])) {
    notes.unshift("The rows have changed places. Each took along all that the paste did not cover.");
  }
  for (const [k, row] of covered.entries()) {
    // As in a spreadsheet, a new row keeps the cells beside the paste, unless they have moved away with their own row.
    const hasMoved = chosen.includes(row) || arranged.some((other, at) => other === row && !covered.includes(rows[at]));
    arranged[top + k] = chosen[k] ?? { origin: null, cells: row.cells.map((cell) => (hasMoved ? "" : cell)) };
  }
  return { rows: arranged, notes };
}
