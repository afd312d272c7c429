import { definePolicy } from 'mixload/scheduler';

// Looking at only two nodes keeps operators that see the same stale reports from all choosing alike.
export default definePolicy({
  kind: 'assignment',
  name: 'two-choices',
  create: ({ random }) => ({
    choose: (count, candidates) =>
      Array.from({ length: count }, () => {
        const pair = random.sample(candidates, Math.min(2, candidates.length));
        const [idler] = pair.sort((a, b) => a.cpuUtilization - b.cpuUtilization);
        candidates.splice(candidates.indexOf(idler!), 1);
        return idler!;
      }),
  }),
});
