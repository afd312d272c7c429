import type { Scenario } from 'mixload';
import { at } from 'mixload/workloads';
import { map, type SchedulerLike } from 'rxjs';
import {
  DATA_BYTES,
  FRAGMENTS,
  SLICE_SECONDS,
  WARM_SLICES,
  type BlockRequest,
  type Trace,
} from './bursts.js';

export const KB = 2 ** 10;
export const MB = 2 ** 20;
/** With half a turn of 6 ms, reaching a block takes 10 ms. */
const SETTLE_SECONDS = 0.007;
export const REACH_SECONDS = 0.01;
/** What one access of a move carries. */
const COPY_BYTES = 128 * KB;
const TOKEN_BYTES = 16;

export interface San {
  readonly blockBytes: number;
  readonly disks: readonly { readonly count: number; readonly size: string; readonly speed: number }[];
}

export const UNIFORM: San = { blockBytes: 2 * KB, disks: [{ count: 9, size: '180 GB', speed: 40 * MB }] };

export const MIXED: San = {
  blockBytes: 128 * KB,
  disks: [
    { count: 3, size: '180 GB', speed: 40 * MB },
    { count: 3, size: '60 GB', speed: 20 * MB },
    { count: 3, size: '20 GB', speed: 4 * MB },
  ],
};

/** Nothing but the disks takes time. A row fills a page. */
const clusterOf = (pageBytes: number, nodes: readonly object[]) => ({
  nodes,
  pageSize: `${pageBytes} B`,
  rowSize: `${pageBytes} B`,
  memory: `${128 * pageBytes} B`,
  cpu: { mips: 1e9, queue: 'fcfs' },
  network: { latency: 0 },
  disk: { queue: 'fcfs', settle: `${SETTLE_SECONDS} s`, rotation: '6 ms', seekFactor: 0, prefetch: 0 },
});

/** One page, which stays in memory, so that a look-up is one read. */
const indexes = { block: { size: '1 B' } };

/** One reader of random blocks from one disk. */
export const randomReads = (blockBytes: number, speed: number): Scenario => ({
  cluster: clusterOf(blockBytes, [{ count: 1, disk: { transfer: `${speed} B/s` } }]),
  relations: { file: { rows: 1e6, indexes } },
  classes: { reader: { arrivals: { terminals: 1 }, query: { lookup: 'file' } } },
  run: { duration: '20 s', replications: 1 },
});

/**
 * The paper has no cache, but a buffer pool would keep or share the few blocks of a shrunken fragment. So a request
 * reads one of very many tiny pages, and its block's transfer is added to the settling time.
 */
function uncachedNodes({ blockBytes, disks }: San) {
  return disks.map(({ count, size, speed }) => ({
    count,
    disk: {
      size,
      settle: `${SETTLE_SECONDS + blockBytes / speed} s`,
      // An access of a move has paid for one block already.
      transfer: `${(speed * COPY_BYTES) / Math.max(1, COPY_BYTES - blockBytes)} B/s`,
    },
  }));
}

/** A relation for each fragment, and a look-up for each request. Those of the first slices are a class apart. */
export function scenarioOf(san: San, { disks, requests }: Trace, policies: readonly string[]): Scenario {
  const rows = Math.round(DATA_BYTES / FRAGMENTS / TOKEN_BYTES);
  const classOf = (own: readonly BlockRequest[]) => {
    const times = own.map(({ atSeconds }) => atSeconds);
    const queryOf = (_: unknown, turn: number) => ({ lookup: `f${own[turn]!.fragment}` });
    return { arrivals: (clock: SchedulerLike) => at(times, clock).pipe(map(queryOf)) };
  };
  const isWarm = ({ atSeconds }: BlockRequest) => atSeconds >= WARM_SLICES * SLICE_SECONDS;
  return {
    cluster: clusterOf(TOKEN_BYTES, uncachedNodes(san)),
    relations: Object.fromEntries(disks.map((disk, id) => [`f${id}`, { rows, nodes: [disk], indexes }])),
    classes: {
      early: classOf(requests.filter((request) => !isWarm(request))),
      warm: classOf(requests.filter(isWarm)),
    },
    migration: { use: policies[0]!, every: `${SLICE_SECONDS} s`, buffer: `${2 * COPY_BYTES} B` },
    run: { replications: 1 },
    sweep: { 'migration.use': policies },
  };
}
