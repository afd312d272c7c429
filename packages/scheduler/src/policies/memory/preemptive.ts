import { read, sumOf, type Plan, type Query, type WorkingSet } from '@mixload/core';
import type { SchedulerLike } from 'rxjs';
import { workSeconds } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import { Holders, splitInTurn, type Need } from './holders.js';
import { spareOption } from './shared-out.js';

const workingSetsOf = (plan: Plan): WorkingSet[] => [
  ...(plan.workingSet ? [plan.workingSet] : []),
  ...plan.inputs.flatMap(workingSetsOf),
];

/** Memory that is set aside, by name, until it has not been wanted for a while. */
class SetAside {
  readonly #claims = new Map<string, { bytes: number; untilMs: number }>();

  constructor(
    private readonly clock: SchedulerLike,
    private readonly lingerMs: number,
    private readonly onLapse: () => void,
  ) {}

  get bytes(): number {
    return sumOf(this.#claims.values(), (claim) => claim.bytes);
  }

  /** Says whether that set more aside. Wanting less than is set aside does not keep it so. */
  want(name: string, bytes: number): boolean {
    const before = this.#claims.get(name)?.bytes;
    if (bytes === 0 || this.lingerMs === 0 || bytes < (before ?? 0)) return false;
    this.#claims.set(name, { bytes, untilMs: this.clock.now() + this.lingerMs });
    if (before === undefined) this.#watch(name);
    return bytes !== before;
  }

  /** One timer for each claim, however often that is renewed. */
  #watch(name: string): void {
    const { untilMs } = this.#claims.get(name)!;
    this.clock.schedule(() => {
      if (this.#claims.get(name)!.untilMs > untilMs) return this.#watch(name);
      this.#claims.delete(name);
      this.onLapse();
    }, untilMs - this.clock.now());
  }
}

export const preemptive = definePolicy({
  kind: 'memory',
  name: 'preemptive',
  about:
    'Takes memory from long queries for short ones and for the indexes of look-ups, and returns it when those stop.',
  options: {
    short: {
      about: 'A query is short if its estimated work is at most this.',
      default: '10 s',
      read: read.seconds,
    },
    linger: {
      about: 'How long memory stays set aside after short work last wanted it.',
      default: '10 s',
      read: read.seconds,
    },
    spare: spareOption,
  },
  create(context) {
    const { options, clock, events$, explain } = context;
    const verdicts = new WeakMap<Query, boolean>();
    const isShort = (query: Query) =>
      verdicts.get(query) ?? verdicts.set(query, workSeconds(query.plan) <= options.short).get(query)!;
    const setAside = () => new SetAside(clock, 1000 * options.linger, () => holders.reshare());
    const [forIndexes, forGrants] = [setAside(), setAside()];
    let shortBytes = 0;

    const holders: Holders = new Holders(context, (needs, { nodes }) => {
      const short = needs.filter((need) => isShort(need.operator.query));
      const long = needs.filter((need) => !isShort(need.operator.query));
      const totalBytes = sumOf(nodes, (node) => node.memoryBytes - options.spare) - forIndexes.bytes;
      const first = splitInTurn(short, totalBytes - sumOf(long, (need) => need.minBytes));
      // What short work held until now lingers from now.
      forGrants.want('grants', shortBytes);
      shortBytes = sumOf(first, (bytes) => bytes);
      const rest = splitInTurn(long, totalBytes - Math.max(shortBytes, forGrants.bytes));
      const grants = new Map<Need, number>(
        [...short, ...long].map((need, at) => [need, first[at] ?? rest[at - first.length]!]),
      );
      return needs.map((need) => grants.get(need)!);
    });

    events$.subscribe(({ type, query }) => {
      if (type !== 'admitted') return;
      for (const { name, nodes, bytesPerNode } of workingSetsOf(query.plan))
        if (forIndexes.want(name, nodes.length * bytesPerNode)) holders.reshare();
    });

    return {
      grant(operator, cluster) {
        explain(
          isShort(operator.query)
            ? 'preemptive: short work goes first'
            : 'preemptive: what short work leaves',
        );
        return holders.grant(operator, cluster);
      },
    };
  },
});
