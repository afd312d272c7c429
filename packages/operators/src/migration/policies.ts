import { sumOf } from '@mixload/core';
import { defineMigrationPolicy } from './policy.js';
import type { DiskView, FragmentView, MigrationDefinition, MigrationPolicy, Move, Slice } from './policy.js';

// From Ghandeharizadeh, Gao, Gahagan and Krauss, "High Performance Parallel DBMS".

/** Smaller imbalances are rounding errors. */
const LEAST_IMBALANCE = 1e-9;

/** The first of those that score highest. */
function best<T>(items: readonly T[], score: (item: T) => number): T | undefined {
  const scores = items.map(score);
  return items[scores.indexOf(scores.reduce((a, b) => Math.max(a, b), -Infinity))];
}

const movable = (from: DiskView, to: DiskView) =>
  from.fragments.filter(({ hasMoved, bytes }) => !hasMoved && bytes <= to.freeBytes);

/** Of idle disks the fastest comes first. One with no room for any of the source's fragments is no target. */
const targetsFor = (from: DiskView, disks: readonly DiskView[]) =>
  disks
    .filter((to) => to !== from && movable(from, to).length > 0)
    .sort((a, b) => b.bandwidthBytesPerSecond - a.bandwidthBytesPerSecond);

/** The disks furthest over and under their fair shares of the load, which go by bandwidth. */
function unevenPair({ disks }: Slice) {
  const utilization =
    sumOf(disks, (disk) => disk.bytesPerSecond) / sumOf(disks, (disk) => disk.bandwidthBytesPerSecond);
  const fairShare = (disk: DiskView) => utilization * disk.bandwidthBytesPerSecond;
  const imbalance = (disk: DiskView) => disk.bytesPerSecond / fairShare(disk) - 1;
  const from = best(disks, imbalance);
  const to = from && best(targetsFor(from, disks), (disk) => -imbalance(disk));
  if (!to || imbalance(to) > -LEAST_IMBALANCE) return undefined;
  return { to, candidates: movable(from, to), shortfall: fairShare(to) - to.bytesPerSecond };
}

function even(slice: Slice): Move | undefined {
  const pair = unevenPair(slice);
  if (!pair) return undefined;
  const { to, candidates, shortfall } = pair;
  return { fragment: best(candidates, ({ bytesPerSecond }) => -Math.abs(bytesPerSecond - shortfall))!, to };
}

/** What a fragment would have added to the slice's response times on a disk, beside its waits for itself. */
function burdenSeconds(fragment: FragmentView, disk: DiskView, { seconds }: Slice): number {
  const { requests, bytesPerSecond, overlapSeconds } = fragment;
  const waits = sumOf(disk.fragments, (other) =>
    other === fragment ? 0 : (overlapSeconds.get(other) ?? 0) + (other.overlapSeconds.get(fragment) ?? 0),
  );
  return waits + (requests && requests * disk.accessSeconds((bytesPerSecond * seconds) / requests));
}

function evenIfWorthIt(slice: Slice): Move | undefined {
  const pair = unevenPair(slice);
  if (!pair) return undefined;
  const { to, candidates } = pair;
  const gainSeconds = (fragment: FragmentView) => {
    const { disk: from, bytes } = fragment;
    const benefit = burdenSeconds(fragment, from, slice) - burdenSeconds(fragment, to, slice);
    return benefit - from.copySeconds(bytes) - to.copySeconds(bytes);
  };
  const fragment = best(candidates, gainSeconds)!;
  return gainSeconds(fragment) > 0 ? { fragment, to } : undefined;
}

function cool({ disks }: Slice): Move | undefined {
  const heat = (disk: DiskView) => sumOf(disk.fragments, (fragment) => fragment.requests);
  const from = best(disks, heat)!;
  const to = best(targetsFor(from, disks), (disk) => -heat(disk));
  if (!to || from.queueLength > 0) return undefined;
  const fragment = best(movable(from, to), ({ requests, bytes }) => requests / bytes)!;
  return heat(to) + fragment.requests < heat(from) ? { fragment, to } : undefined;
}

const entry = (name: string, about: string, next: MigrationPolicy['next']) =>
  [
    name,
    defineMigrationPolicy({ kind: 'migration', name, about, options: {}, create: () => ({ next }) }),
  ] as const;

export const builtInMigrationPolicies: Readonly<Record<string, MigrationDefinition>> = Object.fromEntries([
  entry('no-migration', 'Leaves every fragment where it is.', () => undefined),
  entry('ore-even', "Moves fragments so that each disk's load follows its bandwidth.", even),
  entry('ore-even-cb', 'As ore-even, but only moves that save more waiting than they cost.', evenIfWorthIt),
  entry('heat-based', 'Moves small, busy fragments from the busiest disk to the idlest.', cool),
]);
