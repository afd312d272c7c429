import type { PolicyDefinition, PolicyKind } from '../policy.js';
import { balancePointPolicy } from './admission/balance-point.js';
import { fcfs } from './admission/fcfs.js';
import { mpl } from './admission/mpl.js';
import { perNodeMpl } from './admission/per-node-mpl.js';
import { resourceGroups } from './admission/resource-groups/policy.js';
import { input, leastScanWork, minTransfer } from './assignment/by-data.js';
import { availMemory, cpuUtil, diskUtil, random } from './assignment/by-load.js';
import { disklessNodes, diskNodes, roundRobin } from './assignment/round-robin.js';
import { autoAdmission } from './auto/admission.js';
import { autoMemory } from './auto/memory.js';
import { autoAssignment, autoParallelism, autoTree } from './auto/placement.js';
import { fluctuating } from './memory/fluctuating.js';
import { hotSet } from './memory/hot-set.js';
import { memoryCoefficient } from './memory/memory-coefficient.js';
import { preemptive } from './memory/preemptive.js';
import { greedy, responsible } from './memory/shared-out.js';
import { conservative, fixed, maximum, minimum, workMem } from './memory/sized.js';
import { bandwidthBound } from './parallelism/bandwidth-bound.js';
import { loadScaled, squareRoot } from './parallelism/by-size.js';
import { rateMatch } from './parallelism/rate-match.js';
import { asPlanned, fixedDegree, maxDp, maximumDegree, minDp } from './parallelism/simple.js';
import { asWritten, bushy, leftDeep } from './tree/eager.js';
import { bushyMinMemory } from './tree/one-at-a-time.js';
import { rightDeep, rightDeepDynamic, rightDeepHybrid } from './tree/right-deep.js';
import { twoPhase } from './tree/two-phase.js';

function byName<Kind extends PolicyKind>(...definitions: PolicyDefinition<Kind>[]) {
  return Object.freeze(Object.fromEntries(definitions.map((definition) => [definition.name, definition])));
}

export const builtInPolicies: {
  readonly [Kind in PolicyKind]: Readonly<Record<string, PolicyDefinition<Kind>>>;
} = Object.freeze({
  admission: byName(fcfs, mpl, perNodeMpl, balancePointPolicy, resourceGroups, autoAdmission),
  tree: byName(
    asWritten,
    leftDeep,
    rightDeep,
    rightDeepDynamic,
    rightDeepHybrid,
    bushy,
    bushyMinMemory,
    twoPhase,
    autoTree,
  ),
  memory: byName(
    greedy,
    conservative,
    responsible,
    maximum,
    minimum,
    fixed,
    workMem,
    hotSet,
    memoryCoefficient,
    preemptive,
    fluctuating,
    autoMemory,
  ),
  parallelism: byName(
    maximumDegree,
    fixedDegree,
    asPlanned,
    minDp,
    maxDp,
    rateMatch,
    squareRoot,
    loadScaled,
    bandwidthBound,
    autoParallelism,
  ),
  assignment: byName(
    roundRobin,
    random,
    availMemory,
    cpuUtil,
    diskUtil,
    input,
    minTransfer,
    leastScanWork,
    diskNodes,
    disklessNodes,
    autoAssignment,
  ),
});

export const defaultPolicies: Readonly<Record<PolicyKind, string>> = Object.freeze({
  admission: fcfs.name,
  tree: asWritten.name,
  memory: greedy.name,
  parallelism: maximumDegree.name,
  assignment: roundRobin.name,
});
