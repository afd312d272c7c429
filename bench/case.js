// Times one case in a process of its own, so that no case shapes the compiled code of another.
import { fileURLToPath } from 'node:url';

const SERVICES_PER_QUERY = 20;
const example = (name) => fileURLToPath(new URL(`../examples/${name}`, import.meta.url));

/** Each loads what it needs, and returns the part to time. */
const CASES = {
  async simjs() {
    const { runSimjs } = await import('./simjs-model.js');
    return () => runSimjs({ terminals: 100, thinkSeconds: 0.5, durationSeconds: 1800 });
  },

  async mixload() {
    const { loadScenario, simulate } = await import('mixload');
    const scenario = await loadScenario(example('closed-network.yaml'));
    return async () => {
      const { counts, response } = (await simulate(scenario)).points[0].classes.jobs;
      return { work: counts.completed * SERVICES_PER_QUERY, responseSeconds: response.mean };
    };
  },
};

const timed = await CASES[process.argv[2]]();
const startMs = performance.now();
const outcome = await timed();
console.log(JSON.stringify({ ...outcome, seconds: (performance.now() - startMs) / 1000 }));
