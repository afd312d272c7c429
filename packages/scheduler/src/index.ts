export { WorkloadManager } from './manager/workload-manager.js';
export type { ClassOptions, ManagerOptions, PolicyTurn, Submission } from './manager/options.js';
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
export { rateMatchDegree, type Conditions, type Phase } from './rate-match-degree.js';
export { balancePoint, type Balance, type Capacity, type Chore } from './balance.js';
export { splitByCoefficient } from './policies/memory/memory-coefficient.js';
export { predict, type Load, type Prediction } from './predict/predict.js';
export { scheduleOf, type Choices, type Schedule } from './predict/schedule.js';
export { workSeconds } from './estimate.js';
/** @internal For the reader and the importer of Trino's files. */
export { readResourceGroups } from './policies/admission/resource-groups/config.js';

export { Governor, type GovernorOptions, type Grant, type JobOptions } from './governor/governor.js';
export { RejectedError } from './governor/ticket.js';
/** @internal For the PostgreSQL pool. */
export type { Task, Ticket } from './governor/ticket.js';
/** @internal The same. */
export { opaquePlan } from './governor/opaque-plan.js';
