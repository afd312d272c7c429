import { Random } from 'mixload/core';

// The paper's trace, with slices and data a sixtieth as large, and a tenth as many slices.
export const SLICE_SECONDS = 6;
export const SLICES = 261;
export const WARM_SLICES = 20;
export const DATA_BYTES = (27 * 2 ** 30) / 60;
export const DISKS = 9;
const TABLES = 70;
const FRAGMENTS_PER_TABLE = 9;
export const FRAGMENTS = TABLES * FRAGMENTS_PER_TABLE;
const MEAN_PER_SECOND = 24.5;
const HOT_TABLES = TABLES / 10;
const HOT_SHARE = 0.83;

// Chosen, since the paper says only that requests come in bursts.
const MEAN_BURST_SECONDS = 2 * SLICE_SECONDS;
const BURST_SHARE_OF_TIME = 0.1;

export interface BlockRequest {
  readonly atSeconds: number;
  readonly fragment: number;
}

export interface Trace {
  /** The disk on which each fragment starts. */
  readonly disks: readonly number[];
  readonly requests: readonly BlockRequest[];
}

/** Bursts and lulls of exponential length. A burst is a Poisson stream of reads from the fragments of one table. */
export function burstyBlocks(seed: number): Trace {
  const random = new Random(seed);
  const disks = Array.from({ length: FRAGMENTS }, () => random.below(DISKS));
  const requests: BlockRequest[] = [];
  const lull = () => random.exponential(MEAN_BURST_SECONDS * (1 / BURST_SHARE_OF_TIME - 1));
  const gap = () => random.exponential(BURST_SHARE_OF_TIME / MEAN_PER_SECOND);
  const lastSeconds = SLICES * SLICE_SECONDS;
  for (let atSeconds = 0; atSeconds < lastSeconds; atSeconds += lull()) {
    const table =
      random.next() < HOT_SHARE ? random.below(HOT_TABLES) : HOT_TABLES + random.below(TABLES - HOT_TABLES);
    const endSeconds = Math.min(lastSeconds, atSeconds + random.exponential(MEAN_BURST_SECONDS));
    while ((atSeconds += gap()) < endSeconds)
      requests.push({ atSeconds, fragment: table * FRAGMENTS_PER_TABLE + random.below(FRAGMENTS_PER_TABLE) });
  }
  return { disks, requests };
}

/** The share of the requests that go to the hot tenth of the tables. */
export const hotShareOf = (requests: readonly BlockRequest[]) =>
  requests.filter(({ fragment }) => fragment < HOT_TABLES * FRAGMENTS_PER_TABLE).length / requests.length;

/** The paper's "Optimal": requests go to the disks in turn, wherever their data lies. */
export function spreadRequests({ requests }: Trace): Trace {
  return {
    disks: Array.from({ length: FRAGMENTS }, (_, fragment) => fragment % DISKS),
    requests: requests.map(({ atSeconds, fragment }, turn) => ({
      atSeconds,
      fragment: fragment - (fragment % DISKS) + (turn % DISKS),
    })),
  };
}
