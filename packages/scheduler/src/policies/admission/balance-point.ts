import { read, type Query } from '@mixload/core';
import { findNamed } from '@mixload/core/internal';
import {
  balancePoint,
  diskRateOf,
  isDiskBound,
  workersAlone,
  type BalanceCapacity,
  type StageDemand,
} from '../../balance.js';
import { capacityOf, choreOf, totalDemand } from '../../estimate.js';
import { definePolicy } from '../../policy.js';
import type { ClusterView, StageView } from '../../views.js';

/** Lower ranks go first. */
const RANKS = {
  'most-extreme': (chore: StageDemand, capacity: BalanceCapacity) =>
    (isDiskBound(chore, capacity) ? -1 : 1) * diskRateOf(chore),
  'shortest-query': (chore: StageDemand) => chore.cpuSeconds + chore.diskSeconds,
};

/** It looks no further down the queue, so that a long one costs no more to decide on. */
const MAX_CONSIDERED = 256;

const stageOf = (query: Query, cluster: ClusterView) =>
  cluster.stagesOf(query).find(({ state }) => state === 'running');

export const balancePointPolicy = definePolicy({
  kind: 'admission',
  name: 'balance-point',
  about:
    'Runs a disk-bound query beside a CPU-bound one where that is quicker, and shares the cores between their stages.',
  options: {
    order: {
      about: 'Which goes first: most-extreme, or shortest-query.',
      default: 'most-extreme',
      read: (value): (typeof RANKS)['most-extreme'] => findNamed('order', String(value), RANKS),
    },
    randomShare: {
      about: "The disks' bandwidth when two scans interleave, over that for one.",
      default: 1,
      read: read.fraction,
    },
  },
  create({ options: { order, randomShare }, clock, events$, resize, explain, wake }) {
    let view: ClusterView | undefined;
    /** An idle node waits out the present instant, so that queries which arrive together are seen together. */
    let pause: 'none' | 'begun' | 'over' = 'none';
    const endPause = () => {
      pause = 'over';
      wake();
    };

    const chores = new WeakMap<Query, StageDemand>();
    const choreFor = (query: Query) =>
      chores.get(query) ?? chores.set(query, totalDemand(query.plan)).get(query)!;
    const pair = (a: StageDemand, b: StageDemand, capacity: BalanceCapacity) => {
      if (isDiskBound(a, capacity) === isDiskBound(b, capacity)) return undefined;
      return isDiskBound(a, capacity)
        ? balancePoint(a, b, capacity, randomShare)
        : balancePoint(b, a, capacity, randomShare);
    };

    const shareCores = (cluster: ClusterView) => {
      const capacity = capacityOf(cluster);
      const stages = cluster.running.flatMap((query) => stageOf(query, cluster) ?? []);
      const [first, second] = stages.sort((a, b) => diskRateOf(choreOf(b)) - diskRateOf(choreOf(a))) as (
        StageView | undefined
      )[];
      if (!first) return;
      if (!second) return resize(first, Math.max(1, Math.ceil(workersAlone(choreOf(first), capacity))));
      const wanted = pair(choreOf(first), choreOf(second), capacity)?.workers[0] ?? capacity.cores / 2;
      const workers = Math.max(1, Math.min(capacity.cores - 1, Math.round(wanted)));
      resize(first, workers);
      resize(second, Math.max(1, capacity.cores - workers));
    };

    events$.subscribe(({ type }) => {
      if (view && (type === 'stage-started' || type === 'ended')) shareCores(view);
      // A new stage may suit a partner that the last did not.
      if (type === 'stage-started' && view?.runningCount() === 1) wake();
    });

    return {
      next(waiting, cluster) {
        view = cluster;
        if (cluster.runningCount() >= 2) return void explain('balance-point: two are running');
        if (cluster.runningCount() === 0 && pause !== 'over') {
          if (pause === 'none') clock.schedule(endPause);
          pause = 'begun';
          return undefined;
        }
        pause = 'none';
        const capacity = capacityOf(cluster);
        const queue: { query: Query; chore: StageDemand }[] = [];
        for (const query of waiting)
          if (queue.push({ query, chore: choreFor(query) }) === MAX_CONSIDERED) break;
        queue.sort((a, b) => order(a.chore, capacity) - order(b.chore, capacity));
        const [anchor] = cluster.running;
        if (!anchor) return queue[0]!.query;

        explain('balance-point: running it beside the present stage would be slower');
        const stage = stageOf(anchor, cluster);
        const partner = queue.find(({ chore }) => {
          const balance = stage && pair(choreOf(stage), chore, capacity);
          return balance && balance.pairedSeconds < balance.serialSeconds;
        });
        if (partner) explain('balance-point: with the running query it fills the cores and the disks');
        return partner?.query;
      },
    };
  },
});
