import type { ClusterSpec } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import type { JoinEstimate } from '../method.js';
import type { AdaptivePlan } from './adaptive-run.js';
import { PartitionBill, partitionsToSpill } from './partition-bill.js';
import { MOST_SHARERS } from './shared-blocks.js';
import type { TableSizes } from './table-sizes.js';
import { wholeRows } from './whole-rows.js';

/** What so many like clusters write before they are split, or to the end. */
interface BuildFiles {
  readonly count: number;
  readonly rows: number;
  readonly writePages: number;
  /** The clusters that their rows end in. */
  readonly sharers: number;
  /** All the build rows of one such cluster, and its buckets. */
  readonly ownRows: number;
  readonly buckets: number;
}

/** Follows each spilled cluster and its descendants. `bufferPagesAmong` is what so many clusters can each have. */
export function estimateAdaptive(
  cluster: ClusterSpec,
  sizes: TableSizes,
  inputRows: readonly number[],
  pages: number,
  { clusters, bucketsPerCluster, bufferPages }: AdaptivePlan,
  bufferPagesAmong: (clusters: number) => number,
): JoinEstimate {
  const buildRows = Math.ceil(inputRows[BUILD]!);
  const chainPagesFor = (own: number) =>
    Math.max(1, Math.ceil(sizes.leastPagesFor(own) / bufferPages)) * bufferPages;
  const spilled = partitionsToSpill(inputRows[BUILD]!, clusters, pages, bufferPages, chainPagesFor);
  const files: BuildFiles[] = [];

  /** Returns how many clusters one of them ends as. */
  function grow(
    count: number,
    buckets: number,
    ownRows: number,
    writtenShare: number,
    peers: number,
  ): number {
    const writePages = Math.min(bufferPages, bufferPagesAmong(peers));
    const bufferRows = sizes.rowsInFile(writePages);
    const inheritedRows = writtenShare * ownRows;
    let [rows, sharers] = [ownRows - inheritedRows, 1];
    if (buckets > 1 && ownRows > sizes.rowsIn(pages)) {
      rows = Math.min(
        rows,
        Math.max(1, Math.ceil((sizes.rowsIn(pages) - inheritedRows) / bufferRows)) * bufferRows,
      );
      const moved = Math.floor(buckets / 2);
      const movedRows = Math.floor((ownRows * moved) / buckets);
      const share = (inheritedRows + rows) / ownRows;
      sharers =
        grow(count, moved, movedRows, share, 2 * peers) +
        grow(count, buckets - moved, ownRows - movedRows, share, 2 * peers);
    }
    files.push({ count, rows, writePages, sharers, ownRows, buckets });
    return sharers;
  }

  // The first clusters get any odd rows, and so are the first to be spilled.
  const meanRows =
    Math.floor(buildRows / clusters) + Math.min(1, (buildRows % clusters) / Math.max(1, spilled));
  let finalClusters = clusters;
  for (const { count, rows } of wholeRows(spilled, meanRows))
    finalClusters += count * (grow(count, bucketsPerCluster, rows, 0, clusters) - 1);
  const lastPages = Math.min(bufferPages, bufferPagesAmong(Math.round(finalClusters)));

  const bill = new PartitionBill(cluster, sizes);
  for (const { count, rows, writePages, sharers, ownRows, buckets } of files) {
    bill.write(count, BUILD, rows, writePages);
    bill.read(count * (sharers > MOST_SHARERS ? 1 : sharers), BUILD, rows, lastPages);
    if (sharers > MOST_SHARERS) {
      bill.write(count * sharers, BUILD, rows / sharers, lastPages);
      bill.read(count * sharers, BUILD, rows / sharers, lastPages);
    } else if (sharers === 1) {
      const probeRows = (inputRows[PROBE]! * buckets) / (clusters * bucketsPerCluster);
      bill.write(count, PROBE, probeRows, lastPages);
      bill.loop(count, [ownRows, probeRows], pages, lastPages);
    }
  }
  return bill.total(inputRows, spilled / clusters);
}
