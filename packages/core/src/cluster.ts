import type { NetworkModel } from './hardware/network-model.js';
import type { Chosen } from './input/plug-in.js';

export interface CpuSpec {
  readonly cores: number;
  /** Millions of instructions a second, on each core. */
  readonly mips: number;
  readonly queue: 'round-robin' | 'fcfs' | 'processor-sharing';
  /** The turn that round robin gives. */
  readonly sliceSeconds: number;
  /** What a process that has waited for a core loses as it gets one, mostly to cold caches. Not with processor sharing. */
  readonly switchSeconds?: number;
  /** Whether a free core goes to the highest priority that waits. Not with processor sharing. */
  readonly priority?: boolean;
}

/** An access costs settle + seekFactor × √(cylinders moved) + a uniform part of one rotation + transfer. */
export interface DiskSpec {
  readonly count: number;
  /** With `none`, requests never wait for each other, as on an array too large to be a bottleneck. */
  readonly queue: 'elevator' | 'fcfs' | 'none';
  /** Whether the highest priority that waits is served next. */
  readonly priority?: boolean;
  /** Files go to each disk in turn in pieces of this size. Left out, each disk has one piece. */
  readonly stripeBytes?: number;
  /** Which of the disks take temporary files, numbered from 0. Left out, all do. */
  readonly temp?: readonly number[];
  /** Bounds the longest seek; files may outgrow it. At one cylinder, any jump costs one seekFactor. */
  readonly sizeBytes: number;
  readonly cylinderBytes: number;
  readonly seekFactorSeconds: number;
  readonly settleSeconds: number;
  readonly rotationSeconds: number;
  readonly transferBytesPerSecond: number;
  /** Pages read into the disk's cache after the one that a sequential reader asked for. */
  readonly prefetchPages: number;
  /** How many readers' prefetched pages the cache holds. */
  readonly cacheContexts: number;
  /**
   * Whether prefetching is hidden from whoever queues the requests: a read then ends only with its prefetch, and a
   * read of a prefetched page waits its turn like any other. Steps at a coarse grain take no notice of it.
   */
  readonly queuesHits?: boolean;
}

export interface NodeSpec {
  readonly memoryBytes: number;
  readonly cpu: CpuSpec;
  readonly disk: DiskSpec;
  /** How many it has of each kind of device that operators can hand work to, by name. */
  readonly devices?: Readonly<Record<string, number>>;
}

export interface NetworkSpec {
  readonly latencySeconds: number;
  /** The speed at which one message travels, whatever others do. */
  readonly bytesPerSecond: number;
  /** What each operator instance can have waiting for it. A full buffer stalls the producer. */
  readonly bufferBytes: number;
  /** Of a ring or a bus, on which all messages take turns. */
  readonly sharedBytesPerSecond?: number;
  /** Of each node's interface, each way. Its messages take turns there. */
  readonly interfaceBytesPerSecond?: number;
  /** Further links, between the interfaces. */
  readonly model?: Chosen<NetworkModel>;
  /** With any of those three, a producer stalls while this many of its messages are on their way. 8 by default. */
  readonly windowMessages?: number;
}

/** CPU costs, in instructions. */
export interface Costs {
  /** At the query's coordinator. */
  readonly startQuery: number;
  readonly endQuery: number;
  /** For each instance of an operator. */
  readonly startScan: number;
  readonly endScan: number;
  readonly startJoin: number;
  readonly endJoin: number;
  readonly startSort: number;
  readonly endSort: number;
  readonly startStore: number;
  readonly endStore: number;
  readonly startAggregate: number;
  readonly endAggregate: number;
  readonly startUpdate: number;
  readonly endUpdate: number;
  /** For each disk request, and beside that for each temporary page that one moves. */
  readonly startIo: number;
  readonly moveTempPage: number;
  /** Take a row from a page or a message. */
  readonly readRow: number;
  readonly testRow: number;
  readonly testIndexEntry: number;
  /** Put a row into an output buffer. */
  readonly writeRow: number;
  /** Choose among several consumers for a row. */
  readonly splitRow: number;
  readonly insertRow: number;
  readonly probeRow: number;
  /** Set or test a row's bit in a filter. */
  readonly filterRow: number;
  /** One comparison in a sort, with the move that may follow. */
  readonly compareRows: number;
  /** Take a sorted row through a merge join. */
  readonly mergeRow: number;
  /** Make one result row of a join. */
  readonly composeRow: number;
  /** Hash a row to a partition on disk and copy it there. */
  readonly spillRow: number;
  /** Add a row to its group's result. Where there are several groups, finding it costs a `probeRow` too. */
  readonly aggregateRow: number;
  /** Store a result row, beyond putting it into a buffer. */
  readonly storeRow: number;
  /** Insert, delete or change a row in its page, and add or remove an entry in an index's leaf. */
  readonly updateRow: number;
  readonly updateIndexEntry: number;
  /** Merge a result row with those from other nodes, at the coordinator. */
  readonly gatherRow: number;
  /** A page of rows, full or not, to another node or a terminal. */
  readonly sendPage: number;
  readonly receivePage: number;
  /** A page of rows between two operators on one node, paid by the sender. */
  readonly copyPage: number;
  /** A message without rows between two nodes: start, done or an end mark. */
  readonly sendControl: number;
  readonly receiveControl: number;
}

/** How results are stored. */
export interface StoreSpec {
  /** On the nodes that make the rows, or spread over all that have disks. */
  readonly placement: 'local' | 'round-robin' | 'hash';
  /** Above 0, each row takes so many random accesses, in place of its share of a page. */
  readonly rowIos: number;
}

/** The random accesses that a node adds to a change of one row. */
export interface UpdateSpec {
  readonly logIos: number;
  /** Only if any index changes: those of a file in which such changes wait until the statement ends. */
  readonly deferredIos: number;
}

/** The simulated hardware, and what the database's work costs on it. */
export interface ClusterSpec {
  readonly nodes: readonly NodeSpec[];
  readonly pageBytes: number;
  /** For relations that state none. */
  readonly rowBytes: number;
  /** Whether indexes are hashed unless they say otherwise. */
  readonly hashedIndexes?: boolean;
  /** A hash table's size over that of its rows. */
  readonly hashTableFactor: number;
  /** For joins that name none. `hybrid-hash` if left out. */
  readonly joinMethod?: string;
  /** The bytes that a row takes beyond its width: in a sort's memory, in its runs on disk, and in an aggregate's table. */
  readonly rowOverhead?: { readonly sort?: number; readonly run?: number; readonly group?: number };
  /** Whether an operator that was underestimated can use all that its true rows need, and so may be granted it. */
  readonly memoryOnDemand?: boolean;
  /** How many of an operator instance's writes may be under way as it goes on. With 0 it waits for each. */
  readonly writeBehindPages: number;
  /** How many pages a scan keeps on their way beyond the one that it waits for. */
  readonly readAheadPages: number;
  /** With none of those, whether a sequential scan asks for its next page as soon as it has the one before. */
  readonly doubleBuffers?: boolean;
  /**
   * Whether temporary pages stay in the buffer pool until they are pushed out. With `lru` a page that is read back
   * counts as newly used; with `aging` it goes before those that are still awaited.
   */
  readonly tempCache: 'none' | 'lru' | 'aging';
  /** With `lru` the buffer pool treats all pages alike. Left out, it heeds the `hints` that readers give. */
  readonly replacement?: 'hints' | 'lru';
  /**
   * Hash tables outgrow the processor's caches. `insertRow` and `probeRow` rise towards `factor` times their cost,
   * and are half way there in a table of so many `rows`.
   */
  readonly largeTables?: { readonly factor: number; readonly rows: number };
  /** The frames that each running scan or look-up takes out of its node's buffer pool. */
  readonly pinnedPages?: number;
  /** Whether a scan through an unclustered index asks the pool for its leaf again before each row. */
  readonly refetchesLeaf?: boolean;
  /** Whether a query on several nodes ends by asking each of them to commit. */
  readonly commit: boolean;
  readonly store: StoreSpec;
  readonly update: UpdateSpec;
  /** The node that coordinates every query on several nodes. Left out, each query draws one. */
  readonly coordinator?: number;
  /** Whether a query's terminal is on its coordinator, which then need not send the result on. */
  readonly hasLocalTerminals?: boolean;
  /** What each statement waits for its client and the way there, with no use of the cluster. None if left out. */
  readonly roundTripSeconds?: number;
  /** How often nodes report their load. Policies see nothing fresher. */
  readonly reportSeconds: number;
  readonly network: NetworkSpec;
  readonly costs: Costs;
}

/** Rows do not share a page's end with the next page, and a row wider than a page takes whole pages. */
export function rowsPerPage(rowBytes: number, pageBytes: number): number {
  return rowBytes <= pageBytes ? Math.floor(pageBytes / rowBytes) : 1 / Math.ceil(rowBytes / pageBytes);
}

export function pagesOf(rows: number, rowBytes: number, pageBytes: number): number {
  if (rowBytes > pageBytes) return Math.ceil(rows) * Math.ceil(rowBytes / pageBytes);
  return Math.ceil(rows / Math.floor(pageBytes / rowBytes));
}

/** Part `index` of `total` whole things dealt into `parts` shares that differ by one at most. */
export function shareOf(total: number, parts: number, index: number): number {
  return Math.floor(total / parts) + (index < total % parts ? 1 : 0);
}
