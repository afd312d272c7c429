export { SimulatedExecutor, type SimulatorOptions } from './simulated-executor.js';
export type { Operator } from './operator.js';
export { scan, type ScanOptions } from './scan.js';
export { lookup } from './lookup.js';
export { join, type JoinOptions, type Predicate } from './join/build-join.js';
export { builtInJoinMethods } from './join/methods.js';
export { spatialHash } from './spatial/spatial-hash.js';
export { sort, type SortOptions } from './sort/sort.js';
export { aggregate, builtInAggregateMethods, type AggregateOptions } from './aggregate/aggregate.js';
export { store, type StoreOptions } from './store.js';
export { steps } from './steps.js';
export { deleteRow, insertRow, updateRow } from './update/update.js';
export { work, type WorkOptions } from './work.js';

// For join methods and operators of one's own.
export { custom, defineOperator } from './custom.js';
export type { Instance, OperatorAlgorithm, OperatorDefinition, OperatorRun } from './custom.js';
export { defineJoinMethod } from './join/method.js';
export type * from './join/method.js';
export type { Bill, Transfer } from './price.js';
export type { Channel, ChannelOptions } from './runtime/channel.js';
export type { Device } from './runtime/device.js';
export type { Sorting, SortAlgorithm, SortMethod } from './sort/method.js';
export type { RowSource, Task } from './runtime/task.js';
export type { FileOptions, TempFile } from './runtime/temp-file.js';
export type { ReadOptions, Stored } from './runtime/stored.js';
export { Spill } from './runtime/spill.js';
export { BUILD, Lot, PROBE } from './keys/lot.js';
export type { Workspace } from './join/workspace.js';
export type { JoinIndex } from './join/index/join-index.js';
export type { Leaves } from './join/index/leaves.js';
export type { Lookups } from './join/index/lookups.js';
export { hashInstructions } from './join/hash/hash-costs.js';
export { HybridPass, type HybridSettings } from './join/hash/hybrid-pass.js';
export { loopOver } from './join/hash/loops.js';
export { Partitions, type Partition, type PartitionRules } from './join/hash/partitions.js';
export { inPasses, type Pair, type Pass, type Recursion } from './join/hash/passes.js';
export { TableSizes, type Partitioning } from './join/hash/table-sizes.js';

// For moving fragments between disks.
export type { Migration, MigrationOptions } from './migration/migrator.js';
export { builtInMigrationPolicies } from './migration/policies.js';
export { defineMigrationPolicy } from './migration/policy.js';
export type * from './migration/policy.js';
