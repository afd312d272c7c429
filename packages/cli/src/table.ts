import { toTables, type Result } from '@mixload/experiments';
import { columns, printable } from './text.js';

export function formatResult(result: Result): string {
  const { tables, notes } = toTables(result);
  const sections = tables.map(({ title, headings, rows, keyColumns }) =>
    [printable(title), ...columns([headings, ...rows], keyColumns)].join('\n  '),
  );
  return [...(result.name === null ? [] : [printable(result.name)]), ...sections, notes.join('\n')].join(
    '\n\n',
  );
}
