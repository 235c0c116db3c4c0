/** Text for other programs to read, quoted so that they take it as text. */

/** A spreadsheet runs a cell that starts as a formula does, even within quotes, unless an apostrophe leads it. */
function csvCell(cell: string | number): string {
  if (typeof cell === "number") return String(cell);
  const text = /^\s*[=+@-]/.test(cell) && Number.isNaN(Number(cell)) ? `'${cell}` : cell;
  // In many countries, a spreadsheet parts cells at semicolons.
  return /[",;\t\r\n]/.test(text) ? `"${text.replaceAll('"', '""')}"` : text;
}

export function csvText(rows: (string | number)[][]): string {
  return `${rows.map((row) => row.map(csvCell).join(",")).join("\n")}\n`;
}

/** A file's name as one word of a command that the user can paste into a shell. */
export function shellWord(
  name: string,
  isWindows = globalThis.process?.platform === "win32",
): string {
  const word = name.startsWith("-") ? `./${name}` : name;
  // cmd knows only double quotes, and no name on Windows holds one.
  if (isWindows) return /^[\p{L}\p{N}_.:/\\+-]+$/u.test(word) ? word : `"${word}"`;
  return /^[\p{L}\p{N}_.,:/@%+-]+$/u.test(word)
    ? word
    : `'${word.replaceAll("'", String.raw`'\''`)}'`;
}
