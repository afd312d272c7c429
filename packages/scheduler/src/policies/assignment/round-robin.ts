import { firstFrom } from '../../first-from.js';
import { definePolicy, type AssignmentPolicy } from '../../policy.js';

function inTurn(): AssignmentPolicy {
  let lastId = -1;
  return {
    choose(count, candidates) {
      const start = firstFrom(candidates, lastId + 1) % candidates.length;
      const chosen = candidates.slice(start, start + count);
      if (chosen.length < count) chosen.push(...candidates.slice(0, count - chosen.length));
      lastId = chosen.at(-1)!.id;
      return chosen;
    },
  };
}

export const roundRobin = definePolicy({
  kind: 'assignment',
  name: 'round-robin',
  about: 'Carries on from the node after the last one that it gave.',
  options: {},
  create: inTurn,
});

const onlyWhere = (name: string, about: string, hasDisks: boolean) =>
  definePolicy({
    kind: 'assignment',
    name,
    about,
    options: {},
    create: () => ({
      ...inTurn(),
      eligible: (_count, _operator, cluster) => cluster.nodes.filter((node) => node.disks > 0 === hasDisks),
    }),
  });

export const diskNodes = onlyWhere('disk-nodes', 'Takes only nodes with disks, in turn.', true);
export const disklessNodes = onlyWhere('diskless-nodes', 'Takes only nodes without disks, in turn.', false);
