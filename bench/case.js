// Times one case, read from standard input, in a process of its own: no case shapes the compiled code of another.
import { readFileSync } from 'node:fs';

const { simjs, file, set, scenario, workers } = JSON.parse(readFileSync(0, 'utf8'));

/** Loads what is needed, and returns the part to time. */
async function prepare() {
  if (simjs) {
    const { runSimjs } = await import('./simjs-model.js');
    return () => runSimjs(simjs);
  }
  const { loadScenario, simulate } = await import('mixload');
  const input = scenario ?? (await loadScenario(file, { set }));
  return async () => {
    const { points } = await simulate(input, { workers });
    const { counts, pagesRead } = Object.values(points[0].classes)[0];
    return {
      queries: counts.completed,
      pages: counts.completed * pagesRead.mean,
      responses: points.flatMap(({ classes }) => Object.values(classes).map(({ response }) => response.mean)),
    };
  };
}

const timed = await prepare();
const startMs = performance.now();
const outcome = await timed();
const seconds = (performance.now() - startMs) / 1000;
console.log(JSON.stringify({ ...outcome, seconds, megabytes: process.resourceUsage().maxRSS / 1024 }));
