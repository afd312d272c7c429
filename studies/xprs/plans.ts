import { simulate, type Scenario } from 'mixload';
import { Random, type Plan } from 'mixload/core';
import { definePolicy, type PolicyChoices } from 'mixload/scheduler';
import { mean } from '../claim.js';

export type Query = Pick<Scenario, 'relations'> & { readonly query: Record<string, unknown> };

/** A random tree of joins over filtered relations: all of 10,000 rows of 200 bytes, or of mixed sizes. */
export function randomQuery(random: Random, count: number, isWisconsin: boolean): Query {
  const names = Array.from({ length: count }, (_, at) => `r${at}`);
  const relations = names.map(() => ({
    rows: isWisconsin ? 10_000 : Math.round(100 * 100 ** random.next()),
    rowSize: isWisconsin ? '200 B' : ['100 B', '1000 B'][random.below(2)],
    indexes: { key: { clustered: random.below(2) === 0 } },
  }));
  const scanOf = (name: string) =>
    random.below(2) ? name : { scan: name, index: 'key', selectivity: [0.01, 0.05, 0.1][random.below(3)] };
  // Each join is on a key of the larger relation.
  const graph = names.slice(1).map((_, at) => {
    const between = [random.below(at + 1), at + 1];
    return { between, selectivity: 1 / Math.max(...between.map((end) => relations[end]!.rows)) };
  });
  return {
    relations: Object.fromEntries(names.map((name, at) => [name, relations[at]!])),
    query: { join: names.map(scanOf), graph },
  };
}

export const withWorkers = (workers: number) =>
  definePolicy({
    kind: 'parallelism',
    name: `${workers} workers`,
    create: () => ({ degree: () => 1, workers: () => workers }),
  });

/** Runs a query alone on 12 cores and 7 disks. Its resource use is CPU and disk time together. */
export async function measure({ relations, query }: Query, memoryPages: number, policies: PolicyChoices) {
  const { points } = await simulate({
    cluster: { preset: 'xprs-12x7', memory: `${8 * memoryPages} KB` },
    relations,
    classes: { query: { arrivals: { at: ['0 s'] }, query } },
    policies,
    run: { replications: 1 },
  });
  const { classes, utilization } = points[0]!;
  const seconds = mean(classes.query!.response);
  const resourceSeconds = seconds * (12 * mean(utilization.cpu) + 7 * mean(utilization.disk));
  return { seconds, resourceSeconds, pagesRead: mean(classes.query!.pagesRead) };
}

/** Runs a plan drawn at random: any order, either side building, any method, and either way to scan. */
export const anyPlan = (seed: number) =>
  definePolicy({
    kind: 'tree',
    name: `plan ${seed}`,
    create: () => ({
      isSerial: true,
      start: (ready, query, cluster) =>
        cluster.stagesOf(query).some(({ state }) => state === 'running') ? [] : ready.slice(0, 1),
      plan({ plan }) {
        const random = new Random(seed);
        const pick = <T>(items: readonly T[]) => items[random.below(items.length)]!;
        const graph = plan.graph!.over(
          plan.graph!.inputs.map((input) => pick([input, ...(input.alternatives?.() ?? [])])),
        );
        let trees = [...graph.inputs];
        while (trees.length > 1) {
          const pairs = trees.flatMap((a) =>
            trees.filter((b) => graph.connects(a, b)).map((b): [Plan, Plan] => [a, b]),
          );
          const pair = pick(pairs);
          trees = [
            ...trees.filter((tree) => !pair.includes(tree)),
            graph.join(...pair, pick(['hybrid-hash', 'hybrid-hash', 'sort-merge'])),
          ];
        }
        return trees[0]!;
      },
    }),
  });
