import { simulate, type Scenario } from 'mixload';
import { presets, type Random } from 'mixload/core';
import { definePolicy, type ClusterView, type PolicyChoices } from 'mixload/scheduler';
import { mean } from '../claim.js';

const { costs, pageBytes } = presets['xprs-8x4'].cluster;
export const [CORES, DISKS, SEQUENTIAL_RATE, RANDOM_RATE] = [8, 4, 60, 35];

/** A scan of so many pages, with as many rows on each as make one worker read this many pages a second. */
export interface Selection {
  readonly pagesPerSecond: number;
  readonly pages: number;
}

export const rowsPerPageAt = (pagesPerSecond: number) =>
  Math.max(1, Math.round((1e6 / pagesPerSecond - costs.startIo) / costs.testRow));

export const RATES = {
  extremes: (random: Random, at: number) => (at % 2 === 0 ? 5 : 60) + 10 * random.next(),
  mix: (random: Random) => 5 + 65 * random.next(),
};

/** When the last of these ends, if all arrive together. */
export async function elapsedSeconds(
  selections: readonly Selection[],
  policies: PolicyChoices,
): Promise<number> {
  const named = selections.map((selection, at) => [`r${at}`, selection] as const);
  const scenario: Scenario = {
    cluster: { preset: 'xprs-8x4' },
    relations: Object.fromEntries(
      named.map(([name, { pagesPerSecond, pages }]) => [
        name,
        {
          size: `${Math.ceil(pages) * pageBytes} B`,
          rowSize: `${Math.floor(pageBytes / rowsPerPageAt(pagesPerSecond))} B`,
        },
      ]),
    ),
    classes: Object.fromEntries(
      named.map(([name]) => [name, { arrivals: { at: ['0 s'] }, query: { scan: name, selectivity: 0 } }]),
    ),
    policies,
    run: { replications: 1 },
  };
  const { classes } = (await simulate(scenario)).points[0]!;
  return Math.max(...Object.values(classes).map(({ response }) => mean(response)));
}

export const INTRA_ONLY: PolicyChoices = {
  admission: { use: 'mpl', limit: 1 },
  parallelism: 'bandwidth-bound',
};
export const BALANCE_POINT: PolicyChoices = {
  admission: { use: 'balance-point', randomShare: RANDOM_RATE / SEQUENTIAL_RATE },
};

/** The thesis's rival, which never resizes: a new task gets the free cores, and is the one that best fills the disks. */
export const BALANCE_POINT_FIXED: PolicyChoices = {
  admission: definePolicy({
    kind: 'admission',
    name: 'balance-point-fixed',
    create({ events$, resize }) {
      const shares = new Map<number, { workers: number; disks: number }>();
      let view: ClusterView | undefined;
      events$.subscribe(({ type, query }) => {
        if (type === 'stage-started') resize(view!.stagesOf(query)[0]!, shares.get(query.id)!.workers);
        if (type === 'ended') shares.delete(query.id);
      });
      return {
        next(waiting, cluster) {
          // It waits for the whole batch of ten.
          if (!view && waiting.size < 10) return undefined;
          view = cluster;
          const tasks = [...waiting].map((query) => {
            const { cpuSeconds, diskSeconds } = query.plan.demand({
              inputRows: [],
              degree: 1,
              bytesPerNode: 0,
            });
            return { query, rate: diskSeconds / cpuSeconds };
          });
          const [other] = shares.values();
          if (shares.size === 2 || other?.workers === CORES) return undefined;
          const rates = tasks.map((task) => task.rate);
          const [most, least] = [Math.max(...rates), Math.min(...rates)];
          const canPair = most > DISKS / CORES && least < DISKS / CORES;
          const balanced = Math.max(
            1,
            Math.min(CORES - 1, Math.round((DISKS - least * CORES) / (most - least))),
          );
          const workers = other
            ? CORES - other.workers
            : canPair
              ? balanced
              : Math.min(CORES, Math.ceil(DISKS / most));
          const miss = (rate: number) => (other ? Math.abs(DISKS - other.disks - workers * rate) : -rate);
          const { query, rate } = tasks.reduce((a, b) => (miss(b.rate) < miss(a.rate) ? b : a));
          shares.set(query.id, { workers, disks: workers * rate });
          return query;
        },
      };
    },
  }),
};
