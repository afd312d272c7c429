import { sumOf } from '@mixload/core';
import { addSeeks } from './arm.js';

/** A node's cores behind one queue, or its disks, each with a queue of its own. */
export interface Station {
  readonly kind: 'cpu' | 'disk';
  readonly servers: number;
  /** What a disk access costs more when the last one was another class's. */
  readonly switchSeconds: number;
  readonly hasElevator?: boolean;
}

/** What one query of a class asks of a station. */
export interface Visits {
  readonly seconds: number;
  readonly count: number;
  /** The part of `seconds` that is seeks within its own files. */
  readonly seekSeconds: number;
  /** How often the arm crosses between its own files, with no other query there. */
  readonly crossings: number;
  /** The mean rest of a visit under way, over the mean visit: 1 if exponential, a half if constant. */
  readonly residualShare: number;
  /** How many of its servers the query uses at once. */
  readonly width: number;
}

export interface Chain {
  /** Closed if `perSecond` is undefined. */
  readonly population: number;
  readonly thinkSeconds: number;
  readonly perSecond: number | undefined;
  /** By station. */
  readonly visits: readonly Visits[];
  /** From the time at each station over the demand there. Work that overlaps takes less than the sum. */
  responseSeconds(stretches: readonly number[]): number;
}

export interface Solution {
  /** By chain. A response is Infinity where open arrivals overload a station that the chain needs. */
  readonly throughputs: readonly number[];
  readonly responses: readonly number[];
  /** By station. */
  readonly utilizations: readonly number[];
  /** By chain and station. */
  readonly lengths: readonly (readonly number[])[];
}

const EXACTLY = { iterations: 3000, tolerance: 1e-6 };
const ROUGHLY = { iterations: 60, tolerance: 1e-3 };
/** A station's load is believed once a step changes this little. Its waits are lengthened by at most this factor. */
const CROWDING = { settled: 0.05, most: 4 };
/** Linearizer solves once more for each closed chain, which is not worth it beyond this many. */
const MAX_CHAINS_CORRECTED = 8;

/** What an arrival of one chain sees of another's queue at a station, beyond Schweitzer's guess. */
type Correction = (arriving: number, chain: number, station: number) => number;

/** Multi-class mean value analysis, by Chandy and Neuse's Linearizer. */
export function solve(stations: readonly Station[], chains: readonly Chain[]): Solution {
  const full = chains.map((chain) => chain.population);
  let correction: Correction = () => 0;
  let solution = iterate(stations, chains, full, correction);
  if (chains.length > MAX_CHAINS_CORRECTED) return solution;
  for (let round = 0; round < 3; round++) {
    const whole = solution;
    const fewer = chains.map((chain, removed) => {
      if (chain.perSecond !== undefined || chain.population < 2) return undefined;
      return iterate(stations, chains, full.with(removed, chain.population - 1), correction, whole);
    });
    correction = (arriving, chain, station) => {
      const less = fewer[arriving]?.lengths[chain]![station];
      if (less === undefined || chains[chain]!.perSecond !== undefined || full[chain] === 0) return 0;
      return (
        less / (full[chain]! - (chain === arriving ? 1 : 0)) - whole.lengths[chain]![station]! / full[chain]!
      );
    };
    solution = iterate(stations, chains, full, correction, whole);
  }
  return solution;
}

/** By Schweitzer's approximation alone, for a search that solves many like networks. */
export function solveRoughly(
  stations: readonly Station[],
  chains: readonly Chain[],
  start?: Solution,
): Solution {
  return iterate(
    stations,
    chains,
    chains.map((chain) => chain.population),
    () => 0,
    start,
    ROUGHLY,
  );
}

function iterate(
  stations: readonly Station[],
  chains: readonly Chain[],
  populations: readonly number[],
  correction: Correction,
  start?: Solution,
  { iterations, tolerance } = EXACTLY,
): Solution {
  const lengths = chains.map((_, at) => stations.map((_, station) => start?.lengths[at]![station] ?? 0));
  const throughputs = chains.map((chain, at) => chain.perSecond ?? start?.throughputs[at] ?? 0);
  const demands = chains.map((chain) => chain.visits.map((visits) => visits.seconds));
  const responses = chains.map(() => 0);
  /**
   * By station. Terminals that are always at a full one come back just as a visit begins, and so wait for more than its
   * mean rest. Their waits grow by up to this factor, until it is asked for no more than it can give.
   */
  const crowding = stations.map(() => 1);
  const loadOf = (station: number, isCounted: (chain: Chain) => boolean = () => true) =>
    sumOf(chains.keys(), (at) => (isCounted(chains[at]!) ? throughputs[at]! * demands[at]![station]! : 0)) /
    stations[station]!.servers;

  /** The part of a chain's queue, or of its use of a server, that an arrival finds. */
  const seenShare = (arriving: number, chain: number) =>
    chain !== arriving || chains[chain]!.perSecond !== undefined
      ? 1
      : Math.max(0, 1 - 1 / populations[chain]!);

  /** The share of a closed chain's terminals that are at a station. */
  const presenceOf = (chain: number, station: number) =>
    chains[chain]!.perSecond === undefined
      ? Math.min(1, lengths[chain]![station]! / populations[chain]! || 0)
      : 0;

  const stretchOf = (arriving: number, station: number) => {
    const { kind, servers } = stations[station]!;
    const own = chains[arriving]!.visits[station]!;
    if (own.seconds === 0) return 0;
    if (loadOf(station, (chain) => chain.perSecond !== undefined) >= 1) return Infinity;
    let [ahead, aheadSeconds, busy, variance] = [0, 0, 0, 0];
    for (const [at, { visits }] of chains.entries()) {
      const { count, residualShare } = visits[station]!;
      if (count === 0) continue;
      const share = seenShare(arriving, at);
      const length = Math.max(
        0,
        share * (lengths[at]![station]! + populations[at]! * correction(arriving, at, station)),
      );
      const inService = share * throughputs[at]! * demands[at]![station]!;
      ahead += length;
      // Each terminal is there or not, so a few that are mostly there vary far less than open arrivals.
      variance += length * (1 - presenceOf(at, station));
      busy += inService / servers;
      aheadSeconds +=
        (Math.max(0, length - (1 - residualShare) * inService) * demands[at]![station]!) / count;
    }
    // A query that uses many servers at once gets no more than its share of them.
    const least = own.width > 1 ? (ahead + own.width) / servers : 0;
    const waitFactor = 1 + (crowding[station]! - 1) * presenceOf(arriving, station);
    if (kind === 'disk') {
      const waitSeconds = (waitFactor * own.count * aheadSeconds) / servers;
      return Math.max(least, (demands[arriving]![station]! + waitSeconds) / own.seconds);
    }
    if (servers === 1) return 1 + waitFactor * ahead;
    // With several cores, an arrival waits only if all are busy (Sakasegawa), and then behind the queue.
    const allBusy = Math.min(1, busy) ** (Math.sqrt(2 * (servers + 1)) - 1);
    const randomWait = (allBusy + Math.max(0, ahead - busy * servers)) / servers;
    const steadyWait = Math.max(0, (ahead + 1) / servers - 1);
    const wait = steadyWait + Math.sqrt(variance / ahead || 0) * (randomWait - steadyWait);
    return Math.max(least, 1 + waitFactor * wait);
  };

  for (let step = 0, change = Infinity; step < iterations && change > tolerance; step++) {
    change = 0;
    addSeeks(stations, chains, { populations, throughputs, lengths }, demands);
    for (const [at, chain] of chains.entries()) {
      const stretches = stations.map((_, station) => stretchOf(at, station));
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
    if (change > CROWDING.settled) continue;
    for (const [station, former] of crowding.entries()) {
      crowding[station] = Math.max(1, Math.min(CROWDING.most, former * loadOf(station)));
      change = Math.max(change, Math.abs(crowding[station] / former - 1));
    }
  }
  return {
    throughputs,
    responses,
    lengths,
    utilizations: stations.map((_, station) => Math.min(1, loadOf(station))),
  };
}
