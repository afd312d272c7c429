export { at } from './at.js';
export { every, poisson } from './every.js';
export { mix } from './mix.js';
export type { Span } from './span.js';
export { Terminal, terminals } from './terminals.js';
export { builtInWorkloads } from './built-in.js';
export { defineWorkload, type Workload, type WorkloadDefinition } from './workload.js';
