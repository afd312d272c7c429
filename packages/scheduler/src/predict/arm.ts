import { sumOf } from '@mixload/core';
import type { Chain, Station } from './mva.js';

/** A guess at the solution: by chain, and `lengths` also by station. */
interface State {
  readonly populations: readonly number[];
  readonly throughputs: readonly number[];
  readonly lengths: readonly (readonly number[])[];
}

/** Reads that seek for under this share of their time are a scan's. */
const SCAN_SEEK_SHARE = 0.1;

export const isScanning = (seconds: number, seekSeconds = 0) => seekSeconds < SCAN_SEEK_SHARE * seconds;

/** Sets each chain's demand at the disks: its own, and the seeks that others cause it or an elevator saves. */
export function addSeeks(
  stations: readonly Station[],
  chains: readonly Chain[],
  { populations, throughputs, lengths }: State,
  demands: number[][],
): void {
  for (const [station, { switchSeconds, servers, hasElevator }] of stations.entries()) {
    if (switchSeconds === 0) continue;
    // The arm comes for one access of a scan, which asks for no more until then, or for all random ones that wait.
    const turns = chains.map(({ visits }, at) => {
      const { seconds, seekSeconds, count, residualShare } = visits[station]!;
      const length = lengths[at]![station]! / servers;
      const isScan = isScanning(seconds, seekSeconds);
      // Stated times are all there is to a visit.
      const each = residualShare === 1 ? 0 : isScan ? count : count / (1 + length);
      return {
        length,
        isScan,
        each,
        perSecond: throughputs[at]! * each,
        reach: isScan ? Math.min(1, length) : 1,
      };
    });
    for (const [at, own] of turns.entries()) {
      if (own.each === 0) continue;
      const { seconds, seekSeconds, count, crossings } = chains[at]!.visits[station]!;
      // Two that meet on a disk alternate, as often as the rarer of them comes.
      const returns = sumOf(turns, (other) =>
        other === own ? 0 : Math.min(own.perSecond * other.reach, other.perSecond * own.reach),
      );
      const afterOwn = own.isScan ? Math.max(0, 1 - 1 / populations[at]!) * own.length : 0;
      const afterAny = Math.min(1, Math.max(afterOwn, returns / own.perSecond || 0));
      const switches = afterAny * own.each + (1 - (afterAny * own.each) / count) * crossings;
      // A sweep through n requests makes each seek an nth as long, and a seek's time goes with the root of that.
      const saved = hasElevator ? seekSeconds * (1 - 1 / Math.sqrt(Math.max(1, own.length))) : 0;
      demands[at]![station] = seconds - saved + switches * switchSeconds;
    }
  }
}
