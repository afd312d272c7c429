/** Holds up the third point for as long as a file named `hold` lies beside it, and says so in `held`. */
const gate = `
import { existsSync, writeFileSync } from 'node:fs';
import { extra } from './helper.ts';
export default {
  kind: 'admission',
  name: 'gate',
  create({ options, random }) {
    let isOpen = options.limit !== 3;
    return {
      next(waiting, cluster) {
        while (!(isOpen ||= !existsSync(__dirname + '/hold'))) writeFileSync(__dirname + '/held', '');
        return cluster.runningCount() < options.limit + extra + random.below(2) ? waiting.first : undefined;
      },
    };
  },
};`;

/** A sweep of four points under a policy of the user's, long enough for threads to join in. */
export const sweepFiles = {
  'gate.ts': gate,
  'helper.ts': 'export const extra: number = 0;\n',
  's.yaml': `
cluster: { disk: { count: 2 } }
classes:
  jobs: { arrivals: { terminals: 8, think: 20 ms }, query: { work: { cpu: { exponential: 2 ms }, disk: { exponential: 5 ms } } } }
policies: { admission: { use: ./gate.ts, most: .inf } }
run: { duration: 60 s, replications: 2 }
sweep: { policies.admission.limit: [1, 2, 3, 4] }`,
};
