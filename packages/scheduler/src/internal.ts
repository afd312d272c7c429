// For the other mixload packages of this very version. Any of it may change.
export { opaquePlan } from './governor/opaque-plan.js';
export type { Task, Ticket } from './governor/ticket.js';
export type { PolicyTurn } from './manager/options.js';
export { readResourceGroups } from './policies/admission/resource-groups/config.js';
export { checkClient } from './governor/checks.js';
