// For the other mixload packages of this very version. Any of it may change.
export type { Sleeper } from './kernel/virtual-clock.js';
export { Waits, type Errand, type Withdrawable } from './kernel/process.js';
export { Line, type Place } from './kernel/line.js';
export { scramble } from './random/random.js';
export { formatFigure } from './statistics.js';
export { describeValue, findNamed, within } from './input/input-error.js';
export { resolveChoice, type Family } from './input/plug-in.js';
export { hidePasswords } from './input/passwords.js';
export { formatAmount } from './input/units.js';
export type { DiskStream } from './hardware/disk.js';
export { BufferPool, PageableFile, PagedFile, type Hint, type PoolClient } from './hardware/buffer-pool.js';
export { shareOf } from './cluster.js';
export { apportion, drawKeys, powerWeights, zipfWeights } from './keys.js';
