import { InputError, presets, read, sumOf } from '@mixload/core';
import { findNamed } from '@mixload/core/internal';
import type { ClusterSpec, Costs, NodeSpec, Preset } from '@mixload/core';
import { builtInJoinMethods } from '@mixload/operators';
import { LIMITS } from '../limits.js';
import { readNetwork } from './network.js';
import {
  choice,
  count,
  isMapping,
  list,
  listOr,
  making,
  mapping,
  named,
  optional,
  override,
  positive,
  required,
  text,
} from './schema.js';
import { shaped, type Shape } from './shape.js';

const DEFAULT_PRESET: Preset = presets['wisconsin-1992'];

const nodeKeys = {
  memory: optional(positive(read.bytes), 'On each node.'),
  cpu: optional(
    mapping({
      cores: optional(count(1, LIMITS.coresOrDisksPerNode), 'On each node.'),
      mips: optional(positive(read.number), "Each core's speed, in millions of instructions a second."),
      queue: optional(
        choice('CPU queue', ['round-robin', 'fcfs', 'processor-sharing']),
        'How waiting work shares the cores.',
      ),
      slice: optional(positive(read.seconds), 'The time slice of round robin.'),
      switch: optional(read.seconds, 'What a process that has waited for a core loses as it gets one.'),
      priority: optional(read.flag, 'Whether the highest class priority that waits is served next.'),
    }),
    "Each node's processor.",
  ),
  disk: optional(
    mapping({
      count: optional(count(0, LIMITS.coresOrDisksPerNode), 'On each node; may be 0.'),
      queue: optional(
        choice('disk queue', ['elevator', 'fcfs', 'none']),
        'The order of requests. With none they never wait for each other.',
      ),
      priority: optional(read.flag, 'Whether the highest class priority that waits is served next.'),
      stripe: optional(positive(read.bytes), 'Files go to each disk in turn in pieces of this size.'),
      temp: optional(list(count(0)), 'Which disks take temporary files, numbered from 0.'),
      size: optional(positive(read.bytes), 'With the cylinder, it decides seek distances.'),
      cylinder: optional(positive(read.bytes), 'The size of a cylinder.'),
      seekFactor: optional(
        read.seconds,
        'A seek takes this, times the square root of the cylinders crossed.',
      ),
      settle: optional(read.seconds, 'The time for the head to settle.'),
      rotation: optional(read.seconds, 'The time of one turn.'),
      transfer: optional(positive(read.bytesPerSecond), 'The speed of reading and writing.'),
      prefetch: optional(count(0, 65_536), 'Pages that the disk reads ahead.'),
      cacheContexts: optional(count(0, 1024), 'For how many readers it reads ahead.'),
      queueHits: optional(read.flag, 'Whether reads from the prefetch cache wait in the queue too.'),
    }),
    "Each node's disks.",
  ),
  devices: optional(
    named('counts', count(0, LIMITS.coresOrDisksPerNode)),
    'How many each node has of each device, such as { gpu: 2 }.',
  ),
};

const readGroup = mapping({
  count: required(count(0, LIMITS.nodes), 'The nodes in this group.'),
  ...nodeKeys,
});
type Group = ReturnType<typeof readGroup>;

const costKeys = Object.entries(DEFAULT_PRESET.cluster.costs).map(
  ([name, usual]) => [name, optional(read.number, `Instructions; ${usual} in the default preset.`)] as const,
);

const ioCount = making(read.number, (ios) => {
  if (ios <= LIMITS.iosPerRow) return ios;
  throw new InputError(`got ${ios}; the limit is ${LIMITS.iosPerRow}`);
});

/** A query's `store` takes them too. */
export const storingKeys = {
  placement: optional(
    choice('placement', ['local', 'round-robin', 'hash']),
    'Where results are stored: where they are made, or on all nodes with disks.',
  ),
  rowIos: optional(ioCount, 'Above 0, the random accesses that each stored row takes.'),
};

export const clusterShape: Shape = { name: 'cluster', is: () => readKeys };

/** A file's name has by now been replaced by its cluster. */
function readPreset(value: unknown): ClusterSpec {
  return isMapping(value) ? readCluster(value) : findNamed<Preset>('preset', text(value), presets).cluster;
}
shaped(readPreset, [{ entries: presets }, 'file', clusterShape]);

const readKeys = mapping({
  preset: optional(
    readPreset,
    'A built-in machine or a file. It gives every value, and the other keys override it.',
  ),
  nodes: optional(
    listOr(
      list(readGroup),
      making(count(1, LIMITS.nodes), (count): Group[] => [{ count }]),
    ),
    'A number, or a list of groups of like nodes.',
  ),
  ...nodeKeys,
  pageSize: optional(positive(read.bytes), 'The size of a page.'),
  rowSize: optional(positive(read.bytes), 'For relations that state none.'),
  hashedIndexes: optional(read.flag, 'Whether indexes are hashed, unless they say otherwise.'),
  hashTableFactor: optional(positive(read.number), "A hash table's size over that of its rows."),
  joinMethod: optional(choice('join method', Object.keys(builtInJoinMethods)), 'For joins that name none.'),
  rowOverhead: optional(
    mapping({
      sort: optional(read.bytes, "In a sort's memory."),
      run: optional(read.bytes, "In a sort's runs."),
      group: optional(read.bytes, "In an aggregate's table."),
    }),
    'What a row takes beyond its width.',
  ),
  largeTables: optional(
    mapping({
      factor: required(
        positive(read.number),
        'What hashing a row costs in the largest tables, over the smallest.',
      ),
      rows: required(count(1), 'The size of table that is half way there.'),
    }),
    "How hashing gets dearer as a table outgrows the processor's caches.",
  ),
  memoryOnDemand: optional(
    read.flag,
    'Whether an underestimated operator may get all that its true rows need.',
  ),
  writeBehind: optional(count(0, 1024), 'Writes that an operator instance may have under way.'),
  readAhead: optional(count(0, 1024), 'Pages that a scan keeps on their way.'),
  doubleBuffer: optional(read.flag, 'Whether a scan reads its next page while it works on one.'),
  tempCache: optional(
    choice('temporary cache', ['none', 'lru', 'aging']),
    'Whether spilled pages stay in free memory, and which leave first.',
  ),
  replacement: optional(
    choice('replacement', ['hints', 'lru']),
    'With lru the buffer pool treats all pages alike.',
  ),
  pinnedPages: optional(count(0, 1024), "Frames that each scan or look-up takes out of its node's pool."),
  refetchLeaf: optional(
    read.flag,
    'Whether a scan through an unclustered index asks for its leaf before each row.',
  ),
  commit: optional(read.flag, 'Whether a query on several nodes ends with commit messages.'),
  store: optional(mapping(storingKeys), 'How results are stored.'),
  update: optional(
    mapping({
      logIos: optional(ioCount, 'Random accesses for each change.'),
      deferredIos: optional(ioCount, 'Random accesses for each change to any index.'),
    }),
    'What a change to a row adds.',
  ),
  coordinator: optional(count(0), 'The node that coordinates queries. Drawn for each by default.'),
  localTerminals: optional(read.flag, "Whether a query's terminal is on its coordinator."),
  roundTrip: optional(read.seconds, 'What each statement waits for its client, using no CPU.'),
  reportEvery: optional(positive(read.seconds), 'How often policies get fresh utilizations.'),
  network: optional(readNetwork, 'What carries messages between nodes.'),
  costs: optional(mapping(Object.fromEntries(costKeys)), 'Instructions for each step.'),
});

export function readCluster(value: unknown): ClusterSpec {
  const keys = readKeys(value);
  const base = keys.preset ?? DEFAULT_PRESET.cluster;
  const total = sumOf(keys.nodes ?? [{ count: 1 }], (group) => group.count);
  if (total < 1 || total > LIMITS.nodes) {
    throw new InputError(`got ${total} nodes; expected 1 to ${LIMITS.nodes}`, ['nodes']);
  }
  const nodes =
    keys.nodes?.flatMap((group) =>
      Array<NodeSpec>(group.count).fill(nodeOf(nodeOf(base.nodes[0]!, keys), group)),
    ) ?? base.nodes.map((node) => nodeOf(node, keys));
  for (const { cpu } of nodes) {
    const needsQueue = cpu.priority ? 'priority' : cpu.switchSeconds ? 'switch' : undefined;
    if (needsQueue && cpu.queue === 'processor-sharing')
      throw new InputError('processor sharing has no queue; use round-robin or fcfs', ['cpu', needsQueue]);
  }
  for (const { disk } of nodes) {
    const wrong = disk.temp?.find((number) => number >= disk.count && disk.count > 0);
    if (wrong !== undefined)
      throw new InputError(`there is no disk ${wrong}; expected 0 to ${disk.count - 1}`, ['disk', 'temp']);
  }
  const { coordinator = base.coordinator } = keys;
  if (coordinator !== undefined && coordinator >= nodes.length)
    throw new InputError(`there is no node ${coordinator}; expected 0 to ${nodes.length - 1}`, [
      'coordinator',
    ]);
  return override(base, {
    nodes,
    pageBytes: keys.pageSize,
    rowBytes: keys.rowSize,
    hashedIndexes: keys.hashedIndexes,
    hashTableFactor: keys.hashTableFactor,
    joinMethod: keys.joinMethod,
    rowOverhead: keys.rowOverhead && override(base.rowOverhead ?? {}, keys.rowOverhead),
    largeTables: keys.largeTables,
    memoryOnDemand: keys.memoryOnDemand,
    writeBehindPages: keys.writeBehind,
    readAheadPages: keys.readAhead,
    doubleBuffers: keys.doubleBuffer,
    tempCache: keys.tempCache,
    replacement: keys.replacement,
    pinnedPages: keys.pinnedPages,
    refetchesLeaf: keys.refetchLeaf,
    commit: keys.commit,
    store: override(base.store, keys.store),
    update: override(base.update, keys.update),
    coordinator,
    hasLocalTerminals: keys.localTerminals,
    roundTripSeconds: keys.roundTrip,
    reportSeconds: keys.reportEvery,
    network: keys.network?.(base.network),
    costs: override<Costs>(base.costs, keys.costs),
  });
}

function nodeOf(base: NodeSpec, { memory, cpu = {}, disk = {}, devices }: Omit<Group, 'count'>): NodeSpec {
  return {
    ...base,
    ...(devices && { devices: { ...base.devices, ...Object.fromEntries(devices) } }),
    memoryBytes: memory ?? base.memoryBytes,
    cpu: override(base.cpu, {
      cores: cpu.cores,
      mips: cpu.mips,
      queue: cpu.queue,
      sliceSeconds: cpu.slice,
      switchSeconds: cpu.switch,
      priority: cpu.priority,
    }),
    disk: override(base.disk, {
      count: disk.count,
      queue: disk.queue,
      priority: disk.priority,
      stripeBytes: disk.stripe,
      temp: disk.temp && [...new Set(disk.temp)],
      sizeBytes: disk.size,
      cylinderBytes: disk.cylinder,
      seekFactorSeconds: disk.seekFactor,
      settleSeconds: disk.settle,
      rotationSeconds: disk.rotation,
      transferBytesPerSecond: disk.transfer,
      prefetchPages: disk.prefetch,
      cacheContexts: disk.cacheContexts,
      queuesHits: disk.queueHits,
    }),
  };
}
