import { Guess, type Correction } from './guess.js';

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
/** Linearizer solves once more for each closed chain, which is not worth it beyond this many. */
const MAX_CHAINS_CORRECTED = 8;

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
  const guess = new Guess(stations, chains, populations, correction, start);
  for (let step = 0; step < iterations; step++) if (!(guess.step() > tolerance)) break;
  return guess.solution;
}
