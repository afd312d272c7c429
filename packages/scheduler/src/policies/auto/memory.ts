import { sumOf, type Query } from '@mixload/core';
import { definePolicy } from '../../policy.js';
import type { ClusterView, OperatorView } from '../../views.js';
import { Controller } from './controller.js';
import { grantableBytes, spareBytesOf } from './model.js';
import { grantOf, needOf, shareOut, type Claim } from './share-out.js';

export const autoMemory = definePolicy({
  kind: 'memory',
  name: 'auto',
  about: 'Keeps as much for the buffer pool as pays, and shares the rest out, short queries first.',
  options: {},
  create({ shared, events$, regrant, explain }) {
    const controller = shared(Controller.create);
    const holders = new Map<Query, Set<OperatorView>>();
    let seen: ClusterView | undefined;

    /** Changes the running grants to their shares, and gives each query's budget. */
    function reshare(cluster: ClusterView, newcomer?: OperatorView): Map<Query, number> {
      const planner = controller.plannerFor(cluster);
      const queries = [...holders.keys()];
      const claims = queries.map((query): Claim => {
        const tenant = controller.tenants.of(query);
        const need = needOf(cluster.stagesOf(query).filter(({ state }) => state !== 'ended'));
        const keptBytes = sumOf(holders.get(query)!, (each) => (each.plan.followsGrant ? 0 : each.heldBytes));
        const { present } = tenant.traffic;
        const ownHolders = queries.filter((other) => controller.tenants.of(other) === tenant).length;
        // Room is left for those of its class that are about to start.
        const count = newcomer ? Math.max(1, Math.min(present, tenant.setting.limit) / ownHolders) : 1;
        const minBytes = Math.max(need.minBytes, keptBytes);
        return {
          minBytes,
          maxBytes: Math.max(minBytes, need.maxBytes),
          count,
          workSeconds: planner.workSecondsOf(tenant),
        };
      });
      const shares = shareOut(claims, grantableBytes(cluster.nodes, planner.cache));
      // Instances round their tables up to whole pages, so a budget of just the need would leave the last one short.
      const budgets = new Map(
        queries.map((query, at) => [query, shares[at]! < claims[at]!.maxBytes ? shares[at]! : Infinity]),
      );
      const changes = queries.flatMap((query) => {
        const held = [...holders.get(query)!].filter(({ heldBytes }) => heldBytes > 0);
        const scale = budgets.get(query)! / sumOf(held, ({ heldBytes }) => heldBytes);
        return held.map((operator) => ({
          operator,
          bytes:
            scale < 1
              ? scale * operator.heldBytes
              : Math.max(operator.heldBytes, grantOf(operator, budgets.get(query)!)),
        }));
      });
      // Those that shrink go first, to make the room.
      changes.sort((a, b) => a.bytes - a.operator.heldBytes - (b.bytes - b.operator.heldBytes));
      for (const { operator, bytes } of changes) if (bytes !== operator.heldBytes) regrant(operator, bytes);
      return budgets;
    }

    events$.subscribe(({ type, query }) => {
      if (type === 'ended' && holders.delete(query) && holders.size > 0) reshare(seen!);
    });

    return {
      grant(operator, cluster) {
        seen = cluster;
        const { query } = operator;
        holders.set(query, (holders.get(query) ?? new Set<OperatorView>()).add(operator));
        const bytes = grantOf(operator, reshare(cluster, operator).get(query)!);
        const { cache } = controller.plannerFor(cluster);
        explain('auto: its share');
        return {
          bytes,
          share: 0,
          mostShare: () => 1,
          spareBytes: (node) => (cache > 1 ? spareBytesOf(node, 1) : spareBytesOf(node, cache)),
        };
      },
    };
  },
});
