import type { StudyTable } from '../claim.js';
import { machines, medianError, percent, signed, SIZES, worstOf, type Timing } from './machines.js';

const page = '../../docs/validation.md';

const GROUPS: Record<string, (timing: Timing) => boolean> = {
  calibration: ({ role }) => role === 'calibration',
  validation: ({ role }) => role === 'validation',
  'all held out': ({ role }) => role !== 'calibration',
};

async function summary(): Promise<string[][]> {
  const rows = [];
  for (const machine of machines) {
    for (const [group, isIn] of Object.entries(GROUPS)) {
      const timings = (await machine.timings()).filter(isIn);
      const worst = worstOf(timings);
      rows.push([
        `${machine.name}, ${group}`,
        `${timings.length}`,
        `${(100 * medianError(timings)).toFixed(1)}%`,
        percent(timings.filter(({ error }) => Math.abs(error) <= 0.25).length / timings.length),
        `${signed(worst.error)} (${worst.name})`,
      ]);
    }
  }
  return rows;
}

const cellOf = (timing: Timing | undefined) =>
  timing
    ? `${timing.measured} / ${timing.simulated.toFixed(timing.measured < 100 ? 2 : 0)} (${signed(timing.error)})`
    : '';

function byQuery(timings: readonly Timing[]): string[][] {
  return [...new Set(timings.map(({ query }) => query))].map((query) => {
    const own = timings.filter((timing) => timing.query === query);
    return [query, own[0]!.role, ...SIZES.map((size) => cellOf(own.find((timing) => timing.size === size)))];
  });
}

export const tables: StudyTable[] = [
  { page, headings: ['Timings', 'Count', 'Median error', 'Within 25%', 'Worst'], rows: summary },
  ...machines.map((machine) => ({
    page,
    headings: [machine.name, 'Role', '10,000 rows', '100,000 rows', '1,000,000 rows'],
    rows: async () => byQuery(await machine.timings()),
  })),
];
