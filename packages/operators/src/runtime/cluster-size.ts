import { InputError, read, type ClusterSpec } from '@mixload/core';
import { pricesOf } from '../price.js';

export type ClusterSize = number | 'optimal';

export const clusterSizeOption = {
  about:
    'What one temporary read or write moves: a size, or "optimal" for the disk and the grant. A page if left out.',
  read(value: unknown): ClusterSize {
    try {
      return value === 'optimal' ? value : read.bytes(value ?? 0);
    } catch (error) {
      throw new InputError(`${(error as InputError).problem}, or "optimal"`);
    }
  },
};

/**
 * In pages, given so many of memory. The optimal size is that with the least time for a page, times the levels
 * that its fan-out needs: from Graefe, "Five Performance Enhancements for Hybrid Hash Join".
 */
export function clusterPagesOf(cluster: ClusterSpec, size: ClusterSize, memoryPages: number): number {
  if (size !== 'optimal') return Math.max(1, Math.round(size / cluster.pageBytes));
  const { reachSeconds, seekSeconds, transferSeconds } = pricesOf(cluster);
  const costOf = (pages: number) =>
    ((reachSeconds + seekSeconds) / pages + transferSeconds) / Math.log(memoryPages / pages);
  let pages = 1;
  while (2 * (pages + 1) <= memoryPages && costOf(pages + 1) < costOf(pages)) pages++;
  return pages;
}
