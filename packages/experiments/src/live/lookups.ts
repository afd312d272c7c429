import { simulate, type SimulateOptions } from '../simulate.js';

interface Bench {
  /** With `id` indexed, from 1 to `rows`. */
  readonly table: string;
  readonly rows: number;
  readonly cores: number;
  readonly mostSessions: number;
}

/** A look-up's mean response, while each process gets one part in `slowdown` of a core. */
export interface Reading {
  readonly slowdown: number;
  readonly seconds: number;
}

const HEAVY_SCANS_PER_CORE = 3;
/** Few rows ask for a rough answer soon. */
const [ROWS_PER_SECOND, LEAST_SECONDS, MOST_SECONDS] = [80_000, 1, 6];

/** Times look-ups as a live run does, beside scans that just fill the cores, and then beside three times as many. */
export async function measureLookups(bench: Bench, options: SimulateOptions): Promise<[Reading, Reading]> {
  const { table, rows, cores, mostSessions } = bench;
  const query = {
    sql: `select * from ${table} where id = $1`,
    params: [{ uniform: [1, rows] }],
    explain: false,
  };
  const duration = `${Math.min(MOST_SECONDS, Math.max(LEAST_SECONDS, rows / ROWS_PER_SECOND))} s`;
  const beside = async (wanted: number) => {
    const scans = Math.max(1, Math.min(wanted, mostSessions - 1));
    const classes = {
      lookups: { arrivals: { terminals: 1, think: { exponential: '10 ms' } }, query },
      scans: { arrivals: { terminals: scans }, query: { sql: `select sum(k) from ${table}` } },
    };
    const scenario = { cluster: { preset: 'postgres-15' }, classes, run: { duration, replications: 1 } };
    const { points } = await simulate(scenario, { ...options, connections: scans + 1 });
    const seconds = points[0]!.classes.lookups!.response.mean;
    if (seconds === null) throw new Error(`no look-up ended within ${duration}`);
    return { slowdown: Math.max(1, (scans + 1) / cores), seconds };
  };
  return [await beside(cores), await beside(HEAVY_SCANS_PER_CORE * cores)];
}

/**
 * Parts a response into a demand, which grows with the slowdown, and a round trip, which does not. The demand is at
 * least `leastSeconds`, what a look-up takes in a batch; alone, it also has to be woken and finds its caches cold.
 */
export function splitResponse([light, heavy]: readonly [Reading, Reading], leastSeconds: number) {
  const spread = heavy.slowdown - light.slowdown;
  // Over a small spread the slope is mostly noise.
  const slope = spread < 1 ? 0 : (heavy.seconds - light.seconds) / spread;
  const demandSeconds = Math.max(leastSeconds, Math.min(slope, light.seconds / light.slowdown));
  return { demandSeconds, roundTripSeconds: Math.max(0, light.seconds - demandSeconds * light.slowdown) };
}
