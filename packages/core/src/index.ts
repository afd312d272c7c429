export { VirtualClock, type RunEnd, type Sleeper } from './kernel/virtual-clock.js';
export {
  spawn,
  type Cause,
  type Client,
  type Errand,
  type Process,
  type Steps,
  type Wait,
  Waits,
  type Withdrawable,
} from './kernel/process.js';
export { Line, type Place } from './kernel/line.js';

export { Random, scramble } from './random/random.js';
export {
  constant,
  empirical,
  exponential,
  lognormal,
  uniform,
  uniformCount,
  type Distribution,
} from './random/distribution.js';
export { figureOf, formatFigure, sumOf, type Figure } from './statistics.js';

export {
  describeValue,
  findNamed,
  InputError,
  unknownName,
  within,
  type KeyPath,
} from './input/input-error.js';
export {
  resolveChoice,
  type AnyOptions,
  type Choice,
  type Chosen,
  type Family,
  type OptionSpec,
  type PlugIn,
} from './input/plug-in.js';
export { hidePasswords } from './input/passwords.js';
export { formatAmount, formatBytes, formatSeconds, read } from './input/units.js';

export { createCpu, type Cpu } from './hardware/cpu.js';
export { Disk, type DiskStream } from './hardware/disk.js';
export { Network, type Parcel } from './hardware/network.js';
export type { Hop, NetworkModel, Topology } from './hardware/network-model.js';
export { BufferPool, PageableFile, PagedFile, type Hint, type PoolClient } from './hardware/buffer-pool.js';
export { pagesOf, rowsPerPage, shareOf } from './cluster.js';
export type { ClusterSpec, Costs, CpuSpec, DiskSpec, NetworkSpec, NodeSpec } from './cluster.js';
export type { StoreSpec, UpdateSpec } from './cluster.js';
export { presets, type Preset } from './presets.js';

export { defineRelation, type Index, type Relation, type RelationOptions } from './catalog.js';
export { apportion, drawKeys, powerWeights, zipfWeights, type KeyCounts, type KeyOrder } from './keys.js';
export { drawRectangles, type Rectangles, type Scatter } from './rectangles.js';
export type * from './plan.js';
export type * from './executor.js';
export type * from './events.js';
export type { Logger } from './logger.js';
