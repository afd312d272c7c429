import type { CpuSpec } from '../cluster.js';
import type { Client, Wait } from '../kernel/process.js';
import type { VirtualClock } from '../kernel/virtual-clock.js';
import { QueuedCpu } from './queued-cpu.js';
import { SharedCpu } from './shared-cpu.js';

/** A node's cores behind one queue. */
export interface Cpu {
  /** Summed over the cores, up to now. */
  readonly busySeconds: number;
  /** Asks for this long on one core. */
  use(process: Client, seconds: number): Wait;
}

/** With `stretchesSlices`, round robin saves events by giving turns as long as the shortest burst that waits. */
export function createCpu(
  clock: VirtualClock,
  spec: Omit<CpuSpec, 'mips'> & { readonly stretchesSlices?: boolean },
): Cpu {
  if (spec.queue === 'processor-sharing') return new SharedCpu(clock, spec.cores);
  const { switchSeconds = 0 } = spec;
  return new QueuedCpu(
    clock,
    spec.cores,
    spec.queue === 'fcfs' ? Infinity : spec.sliceSeconds,
    spec.priority === true,
    // Fewer turns would pay for too few switches.
    spec.stretchesSlices === true && switchSeconds === 0,
    switchSeconds,
  );
}
