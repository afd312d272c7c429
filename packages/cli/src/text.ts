/** Users' names with control characters spelt out, so that they cannot drive the terminal. */
export function printable(text: string): string {
  return text.replace(
    /\p{Cc}/gu,
    (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`,
  );
}

/** Pads cells into columns. Those from `firstNumeric` on are aligned to the right. */
export function columns(rows: readonly (readonly string[])[], firstNumeric = Infinity): string[] {
  const cells = rows.map((row) => row.map(printable));
  const widths = cells[0]!.map((_, at) =>
    cells.reduce((most, row) => Math.max(most, row[at]?.length ?? 0), 0),
  );
  const pad = (cell: string, at: number) =>
    at < firstNumeric ? cell.padEnd(widths[at]!) : cell.padStart(widths[at]!);
  return cells.map((row) => row.map(pad).join('  ').trimEnd());
}

export const plural = (count: number, noun: string) => `${count} ${noun}${count === 1 ? '' : 's'}`;
