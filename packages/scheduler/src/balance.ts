/** Work that can be split among workers: its time for one of them, and its disk time. */
export interface StageDemand {
  readonly cpuSeconds: number;
  readonly diskSeconds: number;
}

export interface BalanceCapacity {
  readonly cores: number;
  readonly disks: number;
}

/** How many disks each worker keeps busy. */
export const diskRateOf = ({ cpuSeconds, diskSeconds }: StageDemand) =>
  diskSeconds > 0 ? diskSeconds / cpuSeconds : 0;

export const isDiskBound = (chore: StageDemand, { cores, disks }: BalanceCapacity) =>
  diskRateOf(chore) > disks / cores;

/** The workers beyond which it goes no faster alone. */
export const workersAlone = (chore: StageDemand, { cores, disks }: BalanceCapacity) =>
  isDiskBound(chore, { cores, disks }) ? disks / diskRateOf(chore) : cores;

const secondsAlone = ({ cpuSeconds, diskSeconds }: StageDemand, { cores, disks }: BalanceCapacity) =>
  Math.max(cpuSeconds / cores, diskSeconds > 0 ? diskSeconds / disks : 0);

export interface Balance {
  /** Fractions, for the disk-bound chore and the CPU-bound one. */
  readonly workers: readonly [number, number];
  /** Until both have ended, if they start together, and if one follows the other. */
  readonly pairedSeconds: number;
  readonly serialSeconds: number;
}

/**
 * The degrees at which two chores fill all the cores and all the disks, from Hong, "Parallel Query Processing
 * Using Shared Memory Multiprocessors and Disk Arrays". `randomShare` is the disks' bandwidth when two equal
 * streams interleave, over that for one.
 */
export function balancePoint(
  diskBound: StageDemand,
  cpuBound: StageDemand,
  capacity: BalanceCapacity,
  randomShare = 1,
): Balance {
  const { cores, disks } = capacity;
  const [diskRate, cpuRate] = [diskRateOf(diskBound), diskRateOf(cpuBound)];
  const first = (disks - cpuRate * cores) / (diskRate - cpuRate);
  const workers = [first, cores - first] as const;
  const [low, high] = [disks - cpuRate * workers[1], cpuRate * workers[1]].sort((a, b) => a - b);
  const bandwidth = randomShare + (1 - low! / high!) * (1 - randomShare);
  const lasts = [diskBound.diskSeconds / (disks - cpuRate * workers[1]), cpuBound.cpuSeconds / workers[1]];
  const together = Math.min(...lasts);
  const alone = [secondsAlone(diskBound, capacity), secondsAlone(cpuBound, capacity)];
  const rest = alone.reduce(
    (sum, seconds, at) => sum + (lasts[at]! > together ? seconds * (1 - together / lasts[at]!) : 0),
    0,
  );
  return { workers, pairedSeconds: together / bandwidth + rest, serialSeconds: alone[0]! + alone[1]! };
}
