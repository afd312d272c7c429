export { GovernedPool } from './governed-pool.js';
export type { GovernedPoolConfig, PoolClassOptions, TransactionOptions, WorkOptions } from './options.js';
export { RejectedError } from '@mixload/scheduler';
