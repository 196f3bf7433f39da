// Writes new limits into the rows of a preview. `edits[i]` holds the parts that source i becomes.

const BARE_NUMBER = /^\s*[\d.,]+\s*$/;
const unitOf = (text) => text.replace(/^[^\s]*\s*/, "");

/** `text` with only the changed cells replaced, or null if they cannot be found in their lines. */
export function editedInPlace(text, preview, edits) {
  const lines = text.split("\n");
  const newCellsOf = editor(preview, edits);
  for (const row of preview.rows) {
    const edited = newCellsOf(row).map((cells) =>
      editedLine(lines[row.line - 1], row.cells, cells),
    );
    if (edited.includes(null)) return null;
    lines[row.line - 1] = edited.join("\n");
  }
  return lines.join("\n");
}

export function rewrittenAsCsv(preview, edits) {
  const quoted = (cell) => (/[",;|\t\r\n]/.test(cell) ? `"${cell.replaceAll('"', '""')}"` : cell);
  const rows = [preview.columns, ...preview.rows.flatMap(editor(preview, edits))];
  return rows.map((cells) => `${cells.map(quoted).join(",")}\n`).join("");
}

/** A function from a row to the cells of the rows that take its place. */
function editor({ chosen, rows }, edits) {
  const limit = chosen.max_age - 1;
  const mark = rows.some(({ cells }) => /\d,\d/.test(cells[limit])) ? "," : ".";
  const givens = new Map(rows.filter((row) => row.given).map((row) => [row.source, row.given]));
  return ({ source, cells, given }) =>
    (edits[source] ?? [{}]).map(({ id, change }) => {
      const edited = [...cells];
      // A row that continues a message leaves the limit empty. One that took the default gets it.
      if (change && (cells[limit].trim() || given)) {
        edited[limit] = limitCell(cells[limit], givens.get(source), change).replace(".", mark);
      }
      if (id !== undefined && chosen.id) edited[chosen.id - 1] = id;
      if (id !== undefined) edited[chosen.count - 1] = "";
      return edited;
    });
}

/** A bare number stays bare where its unit, which stands elsewhere in the list, stays the same. */
function limitCell(cell, given, { to, slots }) {
  const inSlots = /^slots?$/.test(unitOf(given));
  const text = inSlots ? `${slots} slots` : to;
  const sameUnit = inSlots || unitOf(text) === unitOf(given);
  return BARE_NUMBER.test(cell) && sameUnit ? text.split(" ")[0] : text;
}

function editedLine(line = "", cells, newCells) {
  let done = "";
  let rest = line;
  const lastChanged = cells.findLastIndex((cell, column) => cell !== newCells[column]);
  for (let column = 0; column <= lastChanged; column++) {
    const at = rest.indexOf(cells[column]);
    if (at < 0) return null;
    done += rest.slice(0, at) + newCells[column];
    rest = rest.slice(at + cells[column].length);
  }
  return done + rest;
}
