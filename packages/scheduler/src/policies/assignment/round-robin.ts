import { definePolicy } from '../../policy.js';

export const roundRobin = definePolicy({
  kind: 'assignment',
  name: 'round-robin',
  about: 'Carries on from the node after the last one that it gave.',
  options: {},
  create() {
    let lastId = -1;
    return {
      choose(count, candidates) {
        const start = Math.max(
          0,
          candidates.findIndex((node) => node.id > lastId),
        );
        const chosen = [];
        for (let at = start; at < start + count; at++) chosen.push(candidates[at % candidates.length]!);
        lastId = chosen.at(-1)!.id;
        return chosen;
      },
    };
  },
});
