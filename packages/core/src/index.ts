export { VirtualClock, type RunEnd } from './kernel/virtual-clock.js';
export { spawn, type Client, type Process, type Steps, type Wait } from './kernel/process.js';

export { Random } from './random/random.js';
export {
  constant,
  empirical,
  exponential,
  lognormal,
  uniform,
  uniformCount,
  type Distribution,
} from './random/distribution.js';
export { figureOf, sumOf, type Figure } from './statistics.js';

export { InputError, unknownName, type KeyPath } from './input/input-error.js';
export type { AnyOptions, Choice, Chosen, OptionSpec, PlugIn } from './input/plug-in.js';
export { formatBytes, formatSeconds, read } from './input/units.js';

export { createCpu, type Cpu } from './hardware/cpu.js';
export { Disk } from './hardware/disk.js';
export { Network, type Parcel } from './hardware/network.js';
export type { Hop, NetworkModel, Topology } from './hardware/network-model.js';
export { pagesOf, rowsPerPage } from './cluster.js';
export type { ClusterSpec, Costs, CpuSpec, DiskSpec, NetworkSpec, NodeSpec } from './cluster.js';
export type { StoreSpec, UpdateSpec } from './cluster.js';
export { presets, type Preset } from './presets.js';

export { defineRelation, type Index, type Relation, type RelationOptions } from './catalog.js';
export type { KeyCounts, KeyOrder } from './keys.js';
export { drawRectangles, type Rectangles, type Scatter } from './rectangles.js';
export type * from './plan.js';
export type * from './executor.js';
export type * from './events.js';
export type { Logger } from './logger.js';
