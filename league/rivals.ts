import { simulate, type Scenario } from 'mixload';
import type { Plan } from 'mixload/core';
import { definePolicy, type NodeView, type PolicyChoices, type PolicyKind } from 'mixload/scheduler';

/** What a scenario leaves to decide. */
interface Survey {
  nodes: readonly NodeView[];
  readonly operators: Set<Plan>;
  /** The most of each class that were present at once. */
  readonly peaks: Map<string, number>;
  /** The classes that have no goal, or else those of the lowest priority. */
  held: string[];
  /** Whether `two-phase` would change any join's sides or method. */
  isReordered: boolean;
}

const LIMITS = [1, 2, 3, 4, 6, 8, 12];
const operatorsOf = (plan: Plan): Plan[] => [plan, ...plan.inputs.flatMap(operatorsOf)];

/** Runs it with nothing held back. */
async function surveyOf(scenario: Scenario): Promise<Survey> {
  const survey: Survey = { nodes: [], operators: new Set(), peaks: new Map(), held: [], isReordered: false };
  const admission = definePolicy({
    kind: 'admission',
    name: 'survey',
    create: ({ classes }) => {
      const all = [...classes];
      const free = all.filter(([, { goal }]) => !goal);
      const lowest = Math.min(...all.map(([, { priority }]) => priority));
      survey.held = (free.length > 0 ? free : all.filter(([, each]) => each.priority === lowest)).map(
        ([name]) => name,
      );
      return {
        next({ first }, cluster) {
          const { className, plan } = first!;
          survey.nodes = cluster.nodes;
          for (const operator of operatorsOf(plan)) survey.operators.add(operator);
          const present = cluster.runningCount(className) + 1;
          survey.peaks.set(className, Math.max(present, survey.peaks.get(className) ?? 0));
          return first;
        },
      };
    },
  });
  const classesUnder = async (policies: PolicyChoices) => {
    const { points } = await simulate({ ...scenario, policies, run: { ...scenario.run, replications: 1 } });
    return JSON.stringify(points[0]!.classes);
  };
  const asWritten = await classesUnder({ admission });
  survey.isReordered =
    [...survey.operators].some(({ graph }) => graph) &&
    asWritten !== (await classesUnder({ tree: 'two-phase' }));
  return survey;
}

/** No limit; each limit that could bind on all the held classes; and each on them all together, shortest first. */
function admissionsFor({ peaks, held }: Survey) {
  const limitsBelow = (names: Iterable<string>) =>
    LIMITS.filter((limit) => [...names].some((name) => limit < (peaks.get(name) ?? 0)));
  const each = limitsBelow(held).map((limit) => ({
    use: 'mpl',
    limits: Object.fromEntries(held.map((name) => [name, limit])),
  }));
  const together = peaks.size > 1 && held.length === peaks.size ? limitsBelow(held) : [];
  return ['fcfs', ...each, ...together.map((limit) => ({ use: 'mpl', limit, order: 'shortest' }))];
}

/** For each decision that the scenario leaves open, the built-in policies that could sensibly make it. */
export async function choicesFor(scenario: Scenario): Promise<Record<PolicyKind, unknown[]>> {
  const survey = await surveyOf(scenario);
  const has = (isSo: (operator: Plan) => unknown) => [...survey.operators].some(isSo);
  const isCluster = survey.nodes.length > 1;
  const cores = Math.max(...survey.nodes.map((node) => node.cores));
  const when = (isSo: boolean, ...choices: unknown[]) => (isSo ? choices : []);
  const isShared = [...survey.peaks.values()].reduce((sum, peak) => sum + peak) > 1;
  return {
    admission: admissionsFor(survey),
    tree: [
      'as-written',
      ...when(
        has(({ graph }) => graph && graph.inputs.length > 2),
        ...['right-deep', 'right-deep-hybrid', 'bushy'],
      ),
      ...when(survey.isReordered, 'two-phase'),
    ],
    memory: [
      'greedy',
      ...when(
        isShared && has((plan) => plan.memory !== undefined),
        ...['maximum', 'minimum', 'preemptive'],
        ...when(
          has(({ workingSet }) => workingSet),
          'responsible',
        ),
      ),
    ],
    parallelism: [
      'maximum',
      ...when(isCluster && has(({ site }) => site === 'any-nodes'), 'min-dp', 'rate-match', 'load-scaled'),
      ...when(cores > 1 && has(({ kind }) => kind === 'scan'), 'bandwidth-bound', {
        use: 'fixed',
        degree: Math.ceil(cores / 2) * survey.nodes.length,
      }),
    ],
    assignment: [
      'round-robin',
      ...when(isCluster && has(({ site }) => typeof site === 'string'), {
        use: 'cpu-util',
        anticipate: 'estimate',
      }),
    ],
  };
}
