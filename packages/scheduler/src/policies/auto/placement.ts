import type { Query } from '@mixload/core';
import { definePolicy, type TreePolicy } from '../../policy.js';
import type { ClusterView, NodeView } from '../../views.js';
import { lowest } from '../assignment/lowest.js';
import { spareBytesOf } from './cache.js';
import { Controller } from './controller.js';
import { degreeOf } from './degree.js';
import { shapedPlan } from './shapes.js';

export const autoTree = definePolicy({
  kind: 'tree',
  name: 'auto',
  about: 'Gives each class the shape that is predicted to be quickest at the present load.',
  options: {},
  create({ shared, explain }) {
    const controller = shared(Controller.create);
    const chosen = new WeakMap<Query, TreePolicy>();
    return {
      plan(query, cluster) {
        if (query.plan.inputs.length === 0) return query.plan;
        controller.plannerFor(cluster);
        const { setting } = controller.tenants.of(query);
        const shape = controller.shapes.get(setting.shape)!;
        chosen.set(query, shape);
        return shapedPlan(shape, query, cluster, setting.takesTurns);
      },
      start(ready, query, cluster) {
        explain('auto');
        return chosen.get(query)?.start(ready, query, cluster) ?? ready;
      },
    };
  },
});

export const autoParallelism = definePolicy({
  kind: 'parallelism',
  name: 'auto',
  about: 'Gives each class the degree and the workers that are predicted to be quickest, within the goals.',
  options: {},
  create({ shared, resize }) {
    const controller = shared(Controller.create);
    /** The classes that it is asked about, with the workers that it last gave each. */
    const given = new Map<string, number>();
    controller.planned$.subscribe(({ cluster }) => {
      for (const [className, former] of given) {
        const { workers } = controller.tenants.ofClass(className).setting;
        if (workers === former) continue;
        given.set(className, workers);
        for (const query of cluster.running.filter((each) => each.className === className))
          for (const stage of cluster.stagesOf(query)) if (stage.state === 'running') resize(stage, workers);
      }
    });
    return {
      degree(operator, cluster) {
        const { cache } = controller.plannerFor(cluster);
        const roomBytes = cluster.nodes
          .map((node) => node.freeBytes - spareBytesOf(node, Math.min(1, cache)))
          .sort((a, b) => b - a);
        return degreeOf(operator, cluster, controller.tenants.of(operator.query).setting.spread, roomBytes);
      },
      workers({ pipeline }, cluster) {
        controller.plannerFor(cluster);
        const { query } = pipeline[0]!;
        const { workers } = controller.tenants.of(query).setting;
        given.set(query.className, workers);
        return workers;
      },
    };
  },
});

export const autoAssignment = definePolicy({
  kind: 'assignment',
  name: 'auto',
  about: 'Takes the nodes with room that have the fewest instances at work for each core.',
  options: {},
  create({ events$, random }) {
    const instances: number[] = [];
    const underWay = new Map<Query, Map<number, readonly number[]>>();
    let seen: ClusterView | undefined;
    const count = (nodes: readonly number[] = [], change: number) =>
      nodes.forEach((node) => (instances[node] = (instances[node] ?? 0) + change));

    events$.subscribe((event) => {
      if (!seen) return;
      const { query } = event;
      if (event.type === 'stage-started') {
        const nodes = seen.stagesOf(query)[event.stage]!.operators.flatMap(({ nodes }) => nodes!);
        underWay.set(query, (underWay.get(query) ?? new Map<number, number[]>()).set(event.stage, nodes));
        count(nodes, 1);
      } else if (event.type === 'stage-ended') {
        count(underWay.get(query)?.get(event.stage), -1);
        underWay.get(query)?.delete(event.stage);
      } else if (event.type === 'ended') {
        underWay.get(query)?.forEach((nodes) => count(nodes, -1));
        underWay.delete(query);
      }
    });

    return {
      choose(count, candidates, operator, cluster) {
        if (cluster.nodes.length > 1) seen = cluster;
        if (count === candidates.length) return candidates;
        const wantedBytes = (operator.grantBytes ?? 0) / count;
        // The pace of a stage is mostly set by its source, and by the operators that feed this one.
        const sources = cluster
          .stagesOf(operator.query)
          .flatMap(({ operators }) => (operators.includes(operator) ? operators[0]! : []));
        const ownNodes = new Set([...sources, ...operator.inputs].flatMap(({ nodes }) => nodes ?? []));
        const scoreOf = ({ id, cores, freeBytes, workingSetBytes, cpuUtilization }: NodeView) =>
          (freeBytes - workingSetBytes < wantedBytes
            ? 1000 * (1 - (freeBytes - workingSetBytes) / wantedBytes)
            : 0) +
          ((instances[id] ?? 0) + 1 + +ownNodes.has(id)) / cores +
          cpuUtilization / 2;
        return lowest(count, candidates, random, scoreOf);
      },
    };
  },
});
