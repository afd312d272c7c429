import { findNamed, InputError, presets, read, sumOf } from '@mixload/core';
import type { ClusterSpec, Costs, NodeSpec, Preset } from '@mixload/core';
import { joinMethods } from '@mixload/operators';
import { LIMITS } from '../limits.js';
import { readNetwork } from './network.js';
import {
  choice,
  count,
  isMapping,
  list,
  mapping,
  named,
  optional,
  override,
  positive,
  required,
  text,
} from './schema.js';

const DEFAULT_PRESET: Preset = presets['wisconsin-1992'];

const nodeKeys = {
  memory: optional(positive(read.bytes)),
  cpu: optional(
    mapping({
      cores: optional(count(1, LIMITS.coresOrDisksPerNode)),
      mips: optional(positive(read.number)),
      queue: optional(choice('CPU queue', ['round-robin', 'fcfs', 'processor-sharing'])),
      slice: optional(positive(read.seconds)),
      priority: optional(read.flag),
    }),
  ),
  disk: optional(
    mapping({
      count: optional(count(0, LIMITS.coresOrDisksPerNode)),
      queue: optional(choice('disk queue', ['elevator', 'fcfs', 'none'])),
      priority: optional(read.flag),
      stripe: optional(positive(read.bytes)),
      temp: optional(list(count(0))),
      size: optional(positive(read.bytes)),
      cylinder: optional(positive(read.bytes)),
      seekFactor: optional(read.seconds),
      settle: optional(read.seconds),
      rotation: optional(read.seconds),
      transfer: optional(positive(read.bytesPerSecond)),
      prefetch: optional(count(0, 65_536)),
      cacheContexts: optional(count(0, 1024)),
      queueHits: optional(read.flag),
    }),
  ),
  devices: optional(named('counts', count(0, LIMITS.coresOrDisksPerNode))),
};

const readGroup = mapping({ count: required(count(0, LIMITS.nodes)), ...nodeKeys });
type Group = ReturnType<typeof readGroup>;

const costKeys = Object.keys(DEFAULT_PRESET.cluster.costs).map(
  (name) => [name, optional(read.number)] as const,
);

const ioCount = optional((value) => {
  const ios = read.number(value);
  if (ios <= LIMITS.iosPerRow) return ios;
  throw new InputError(`got ${ios}; the limit is ${LIMITS.iosPerRow}`);
});

/** A query's `store` takes them too. */
export const storeKeys = {
  placement: optional(choice('placement', ['local', 'round-robin', 'hash'])),
  rowIos: ioCount,
};

const readKeys = mapping({
  preset: optional((value): ClusterSpec =>
    isMapping(value) ? readCluster(value) : findNamed<Preset>('preset', text(value), presets).cluster,
  ),
  nodes: optional((value): Group[] =>
    Array.isArray(value) ? list(readGroup)(value) : [{ count: read.count(value, 1, LIMITS.nodes) }],
  ),
  ...nodeKeys,
  pageSize: optional(positive(read.bytes)),
  rowSize: optional(positive(read.bytes)),
  hashedIndexes: optional(read.flag),
  hashTableFactor: optional(positive(read.number)),
  joinMethod: optional(choice('join method', Object.keys(joinMethods))),
  rowOverhead: optional(
    mapping({ sort: optional(read.bytes), run: optional(read.bytes), group: optional(read.bytes) }),
  ),
  memoryOnDemand: optional(read.flag),
  writeBehind: optional(count(0, 1024)),
  readAhead: optional(count(0, 1024)),
  doubleBuffer: optional(read.flag),
  tempCache: optional(choice('temporary cache', ['none', 'lru', 'aging'])),
  replacement: optional(choice('replacement', ['hints', 'lru'])),
  pinnedPages: optional(count(0, 1024)),
  refetchLeaf: optional(read.flag),
  commit: optional(read.flag),
  store: optional(mapping(storeKeys)),
  update: optional(mapping({ logIos: ioCount, deferredIos: ioCount })),
  coordinator: optional(count(0)),
  localTerminals: optional(read.flag),
  roundTrip: optional(read.seconds),
  reportEvery: optional(positive(read.seconds)),
  network: optional(readNetwork),
  costs: optional(mapping(Object.fromEntries(costKeys))),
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
  if (nodes.some(({ cpu }) => cpu.priority && cpu.queue === 'processor-sharing')) {
    throw new InputError('processor sharing has no queue to order; use round-robin or fcfs', [
      'cpu',
      'priority',
    ]);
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
