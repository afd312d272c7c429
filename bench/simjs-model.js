// examples/closed-network.yaml written for simjs, the fastest JavaScript simulator that we could find.
import { createRequire } from 'node:module';
import seedrandom from 'seedrandom';

// simjs is a browser bundle, which exports only through `window`.
globalThis.window = {};
createRequire(import.meta.url)('simjs');
const { Sim, Entity, Facility } = globalThis.window.Sim;
delete globalThis.window;

/** Returns how many queries were completed, and the mean response time. */
export function runSimjs({ terminals, thinkSeconds, durationSeconds }) {
  const random = seedrandom.alea('bench');
  const exponential = (mean) => -mean * Math.log(1 - random());
  const cpu = new Facility('cpu');
  const disks = [0, 1, 2, 3].map((number) => new Facility(`disk ${number}`));
  const totals = { queries: 0, responseSeconds: 0 };

  class Terminal extends Entity {
    start() {
      this.setTimer(exponential(thinkSeconds)).done(this.submit);
    }
    submit() {
      this.submittedSeconds = this.time();
      this.roundsLeft = 10;
      this.useCpu();
    }
    useCpu() {
      this.useFacility(cpu, exponential(0.0002)).done(this.useDisk);
    }
    useDisk() {
      this.useFacility(disks[Math.floor(random() * disks.length)], exponential(0.0015)).done(this.endRound);
    }
    endRound() {
      if (--this.roundsLeft > 0) return this.useCpu();
      totals.queries++;
      totals.responseSeconds += this.time() - this.submittedSeconds;
      this.start();
    }
  }

  const simulation = new Sim();
  for (let count = 0; count < terminals; count++) simulation.addEntity(Terminal);
  simulation.simulate(durationSeconds);
  return { queries: totals.queries, responses: [totals.responseSeconds / totals.queries] };
}
