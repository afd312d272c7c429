import { addSeeks } from './arm.js';
import type { Chain, Solution, Station } from './mva.js';

/** What an arrival of one chain sees of another's queue at a station, beyond Schweitzer's guess. */
export type Correction = (arriving: number, chain: number, station: number) => number;

/** A station's load is believed once a step changes the guess this little. */
const SETTLED = 0.05;
const MAX_WAIT_SCALE = 4;

/** A guess at a network's solution, which each step improves. */
export class Guess {
  /** By chain, and `lengths` and `demands` also by station. */
  readonly throughputs: number[];
  readonly responses: number[];
  readonly lengths: number[][];
  readonly #demands: number[][];
  /**
   * By station. Terminals that are always at a full one come back just as a visit begins, and so wait for more than its
   * mean rest. Their waits grow by up to this factor, until it is asked for no more than it can give.
   */
  readonly #waitScales: number[];

  constructor(
    private readonly stations: readonly Station[],
    private readonly chains: readonly Chain[],
    readonly populations: readonly number[],
    private readonly correction: Correction,
    start?: Solution,
  ) {
    this.throughputs = chains.map((chain, at) => chain.perSecond ?? start?.throughputs[at] ?? 0);
    this.responses = chains.map(() => 0);
    this.lengths = chains.map((_, at) => stations.map((_, station) => start?.lengths[at]![station] ?? 0));
    this.#demands = chains.map((chain) => chain.visits.map((visits) => visits.seconds));
    this.#waitScales = stations.map(() => 1);
  }

  get solution(): Solution {
    const { throughputs, responses, lengths } = this;
    const utilizations = this.stations.map((_, station) => Math.min(1, this.#loadOf(station)));
    return { throughputs, responses, lengths, utilizations };
  }

  /** Gives the largest share by which anything changed. */
  step(): number {
    const { stations, chains, populations, throughputs, responses, lengths } = this;
    let change = 0;
    addSeeks(stations, chains, this, this.#demands);
    for (const [at, chain] of chains.entries()) {
      const stretches = stations.map((_, station) => this.#stretchOf(at, station));
      const response = stretches.includes(Infinity) ? Infinity : chain.responseSeconds(stretches);
      if (response !== responses[at]) change = Math.max(change, Math.abs(1 - responses[at]! / response));
      responses[at] = response;
      throughputs[at] = chain.perSecond ?? (populations[at]! / (chain.thinkSeconds + response) || 0);
      for (const [station, stretch] of stretches.entries()) {
        const length = response === Infinity ? 0 : throughputs[at] * stretch * chain.visits[station]!.seconds;
        const former = lengths[at]![station]!;
        change = Math.max(change, Math.abs(length - former) / Math.max(1, length));
        // Half steps keep overlapping work from making the iteration swing.
        lengths[at]![station] = (former + length) / 2;
      }
    }
    if (change > SETTLED) return change;
    for (const [station, former] of this.#waitScales.entries()) {
      const scale = Math.max(1, Math.min(MAX_WAIT_SCALE, former * this.#loadOf(station)));
      change = Math.max(change, Math.abs(scale / former - 1));
      this.#waitScales[station] = scale;
    }
    return change;
  }

  /** A chain's time at a station over its demand there. */
  #stretchOf(arriving: number, station: number): number {
    const { kind, servers } = this.stations[station]!;
    const own = this.chains[arriving]!.visits[station]!;
    if (own.seconds === 0) return 0;
    if (this.#loadOf(station, 'open') >= 1) return Infinity;
    const { ahead, aheadSeconds, busy, variance } = this.#foundBy(arriving, station);
    const waitScale = 1 + (this.#waitScales[station]! - 1) * this.#presenceOf(arriving, station);
    const stretch =
      kind === 'disk'
        ? (this.#demands[arriving]![station]! + (waitScale * own.count * aheadSeconds) / servers) /
          own.seconds
        : 1 + waitScale * cpuWaitOf(servers, ahead, busy, variance);
    // A query that uses many servers at once gets no more than its share of them.
    return own.width > 1 ? Math.max(stretch, (ahead + own.width) / servers) : stretch;
  }

  /** What an arrival finds at a station: how many visits, their work and their variance, and how many are served. */
  #foundBy(arriving: number, station: number) {
    const { chains, populations, throughputs } = this;
    const own = chains[arriving]!.visits[station]!;
    const isOpen = chains[arriving]!.perSecond !== undefined;
    const gapSeconds = isOpen
      ? Infinity
      : (own.width * populations[arriving]!) / (throughputs[arriving]! * own.count);
    let [ahead, aheadSeconds, busy, variance] = [0, 0, 0, 0];
    for (let at = 0; at < chains.length; at++) {
      const { count, residualShare } = chains[at]!.visits[station]!;
      if (count === 0) continue;
      const share = at !== arriving || isOpen ? 1 : Math.max(0, 1 - 1 / populations[at]!);
      const corrected =
        this.lengths[at]![station]! + populations[at]! * this.correction(arriving, at, station);
      const [length, demand] = [Math.max(0, share * corrected), this.#demands[at]![station]!];
      const inService = share * throughputs[at]! * demand;
      const seconds = (Math.max(0, length - (1 - residualShare) * inService) * demand) / count;
      ahead += length;
      busy += inService;
      // A terminal waits for each of another chain's visits at most once, however often it comes.
      aheadSeconds += at === arriving ? seconds : Math.min(seconds, inService * gapSeconds || 0);
      // Each terminal is there or not, so a few that are mostly there vary far less than open arrivals.
      variance += length * (1 - this.#presenceOf(at, station));
    }
    return { ahead, aheadSeconds, busy, variance };
  }

  /** The share of a closed chain's terminals that are at a station. */
  #presenceOf(chain: number, station: number): number {
    if (this.chains[chain]!.perSecond !== undefined) return 0;
    return Math.min(1, this.lengths[chain]![station]! / this.populations[chain]! || 0);
  }

  #loadOf(station: number, counted: 'all' | 'open' = 'all'): number {
    let busy = 0;
    for (let at = 0; at < this.chains.length; at++)
      if (counted === 'all' || this.chains[at]!.perSecond !== undefined)
        busy += this.throughputs[at]! * this.#demands[at]![station]!;
    return busy / this.stations[station]!.servers;
  }
}

/** Over an arrival's own work. It lies between that of a steady number ahead and that of a random one. */
function cpuWaitOf(cores: number, ahead: number, busy: number, variance: number): number {
  if (cores === 1) return ahead;
  // An arrival waits only if all are busy (Sakasegawa), and then behind the queue.
  const allBusy = Math.min(1, busy / cores) ** (Math.sqrt(2 * (cores + 1)) - 1);
  const randomWait = (allBusy + Math.max(0, ahead - busy)) / cores;
  const steadyWait = Math.max(0, (ahead + 1) / cores - 1);
  return steadyWait + Math.sqrt(variance / ahead || 0) * (randomWait - steadyWait);
}
