export { SimulatedExecutor, type SimulatorOptions } from './simulated-executor.js';
export type { Operator } from './operator.js';

export { scan, type ScanOptions } from './scan.js';
export { lookup } from './lookup.js';
export { join, joinMethods, type JoinOptions, type Predicate } from './join/build-join.js';
export { sort } from './sort/sort.js';
export { store } from './store.js';
export { work, type WorkOptions } from './work.js';
