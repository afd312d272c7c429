/** What one instance asks of its node's CPU, and of the disks that it uses, with no queueing. */
export interface Chore {
  readonly cpuStation: number;
  readonly cpuSeconds: number;
  readonly diskStation: number;
  readonly diskSeconds: number;
}

/** An operator's part in a stage. */
export interface Leg {
  /** Of its busiest instance in each pool. */
  readonly chores: readonly Chore[];
  readonly overlapShare: number;
  /** The share of its rows that come only as their producers end. */
  readonly lateShare: number;
}

export interface Pipeline {
  /** Until its last instance has been told to start. */
  readonly startSeconds: number;
  /** From the source of the rows onwards. */
  readonly legs: readonly Leg[];
}

/** Stages that run side by side. */
export interface Step {
  /** By station, the time that they take of its busiest node. */
  readonly loads: readonly (readonly [station: number, seconds: number])[];
  readonly pipelines: readonly Pipeline[];
}

/** A step lasts as long as its busiest resource, or as its slowest pipeline if that keeps none of them busy. */
export function secondsOf({ loads, pipelines }: Step, stretches: readonly number[]): number {
  let longest = 0;
  for (const [station, seconds] of loads) longest = Math.max(longest, seconds * stretches[station]!);
  for (const { startSeconds, legs } of pipelines) {
    let endSeconds = 0;
    for (const leg of legs) {
      const ownSeconds = legSecondsOf(leg, stretches);
      endSeconds = Math.max(ownSeconds, endSeconds + leg.lateShare * ownSeconds);
    }
    longest = Math.max(longest, startSeconds + endSeconds);
  }
  return longest;
}

/** An instance computes and waits for disks in turn, but for what the disks do behind its back. */
function legSecondsOf({ chores, overlapShare }: Leg, stretches: readonly number[]): number {
  let longest = 0;
  for (const { cpuStation, cpuSeconds, diskStation, diskSeconds } of chores) {
    const [atCpu, atDisk] = [cpuSeconds * stretches[cpuStation]!, diskSeconds * stretches[diskStation]!];
    longest = Math.max(longest, atCpu + atDisk - Math.min(atCpu, overlapShare * atDisk));
  }
  return longest;
}
