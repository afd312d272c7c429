import { read } from '@mixload/core';
import { meanOver, sizingOf } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import type { ClusterView, OperatorView } from '../../views.js';

const options = {
  startup: {
    about: "What each instance adds to the time. By default, the operator's own estimate.",
    read: (value: unknown) => (value === undefined ? undefined : read.seconds(value)),
  },
};

/** The n that makes n × start-up + work / n least. */
function bestAlone(operator: OperatorView, cluster: ClusterView, startupSeconds: number | undefined): number {
  const { inputRows, plan } = operator;
  const cpuAt = (degree: number) =>
    plan.demand({ inputRows, degree, bytesPerNode: operator.memoryAt(degree).maxBytes }).cpuSeconds;
  const { cpuSeconds, diskSeconds } = plan.demand({
    ...sizingOf(operator, cluster.nodes.length),
    inputDegrees: undefined,
  });
  const ownStartup = Math.max(0, cpuAt(2) - cpuAt(1));
  const workSeconds = Math.max(0, cpuSeconds + diskSeconds - cluster.nodes.length * ownStartup);
  return Math.min(cluster.nodes.length, Math.sqrt(workSeconds / (startupSeconds ?? ownStartup)) || 1);
}

export const squareRoot = definePolicy({
  kind: 'parallelism',
  name: 'square-root',
  about: "Takes the square root of the operator's work over the cost of starting one instance.",
  options,
  create: ({ options }) => ({
    degree: (operator, cluster) => Math.max(1, Math.round(bestAlone(operator, cluster, options.startup))),
  }),
});

export const loadScaled = definePolicy({
  kind: 'parallelism',
  name: 'load-scaled',
  about: "Scales square-root's degree by 1 - U³, where U is the mean CPU utilization.",
  options,
  create: ({ options }) => ({
    degree(operator, cluster) {
      const scale = 1 - meanOver(cluster, (node) => node.cpuUtilization) ** 3;
      return Math.max(1, Math.round(scale * bestAlone(operator, cluster, options.startup)));
    },
  }),
});
