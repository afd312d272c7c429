import { simulate, type SimulateOptions } from '../simulate.js';

interface Bench {
  /** With `id` indexed, from 1 to `rows`. */
  readonly table: string;
  readonly rows: number;
}

/** Few rows ask for a rough answer soon. */
const [ROWS_PER_SECOND, LEAST_SECONDS, MOST_SECONDS] = [400_000, 0.3, 1.5];
/** A distant server needs longer for its first answer. */
const DISTANT_SECONDS = 6;
/** A shorter slice would be noise, and would cost a simulation an event each time. */
const LEAST_SLICE_SECONDS = 0.0002;

/** The mean response of look-ups that are timed as a live run times them, beside this many endless scans. */
export async function lookupSeconds({ table, rows }: Bench, scans: number, options: SimulateOptions) {
  const lookups = {
    arrivals: { terminals: 1, think: { exponential: '10 ms' } },
    query: { sql: `select * from ${table} where id = $1`, params: [{ uniform: [1, rows] }], explain: false },
  };
  const load = { arrivals: { terminals: scans }, query: { sql: `select sum(k) from ${table}` } };
  const classes = { lookups, ...(scans > 0 && { load }) };
  const meanOver = async (seconds: number) => {
    const run = { duration: `${seconds} s`, replications: 1 };
    const scenario = { cluster: { preset: 'postgres-15' }, classes, run };
    const { points } = await simulate(scenario, { ...options, connections: scans + 1 });
    return points[0]!.classes.lookups!.response.mean;
  };
  const usualSeconds = Math.min(MOST_SECONDS, Math.max(LEAST_SECONDS, rows / ROWS_PER_SECOND));
  const mean = (await meanOver(usualSeconds)) ?? (await meanOver(DISTANT_SECONDS));
  if (mean === null) throw new Error(`no look-up ended within ${DISTANT_SECONDS} s`);
  return mean;
}

/**
 * The slice of round robin under which a short burst waits this long, behind scans that never rest. It needs
 * `scans - cores + 1` slices to end. Each core ends one in every slice's time, at a random phase, so of each lap's
 * ends the n-th comes n / (cores + 1) of the way through it. Undefined if the wait shows no slice.
 */
export function sliceSecondsOf(waitSeconds: number, scans: number, cores: number): number | undefined {
  const ahead = scans - cores;
  if (ahead < 0) return undefined;
  const sliceSeconds = waitSeconds / (Math.floor(ahead / cores) + ((ahead % cores) + 1) / (cores + 1));
  return sliceSeconds < LEAST_SLICE_SECONDS ? undefined : sliceSeconds;
}
