export { WorkloadManager } from './manager/workload-manager.js';
export type { ClassOptions, ManagerOptions, Submission } from './manager/options.js';
export { PolicyError } from './manager/policy-error.js';

export { definePolicy } from './policy.js';
export type {
  AdmissionPolicy,
  AssignmentPolicy,
  FlexibleGrant,
  MemoryPolicy,
  ParallelismPolicy,
  PolicyContext,
  PolicyDefinition,
  PolicyKind,
  TreePolicy,
} from './policy.js';
export type * from './views.js';
export type { PolicyChoice, PolicyChoices } from './resolve-policy.js';
export { builtInPolicies, defaultPolicies } from './policies/index.js';
export { rateMatchDegree, type RateMatchConditions, type RateMatchPhase } from './rate-match-degree.js';
export { balancePoint, type Balance, type BalanceCapacity, type StageDemand } from './balance.js';
export { splitByCoefficient } from './policies/memory/memory-coefficient.js';
export { predictLoads, type ClassLoad, type Prediction } from './predict/predict.js';
export { scheduleOf, type ScheduleChoices, type Schedule } from './predict/schedule.js';
export { workSeconds } from './estimate.js';

export { Governor, type GovernorOptions, type Grant, type JobOptions } from './governor/governor.js';
export { RejectedError } from './governor/ticket.js';
