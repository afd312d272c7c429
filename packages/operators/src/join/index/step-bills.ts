import { pagesOf, sumOf, type ClusterSpec } from '@mixload/core';
import { pricesOf, type Bill } from '../../price.js';

// What the steps in sources.ts cost one instance.

export function viaDiskBill({ costs, pageBytes }: ClusterSpec, rows: number, rowBytes: number): Bill {
  const pages = pagesOf(rows, rowBytes, pageBytes) * Math.min(1, rows);
  return {
    instructions: rows * (costs.writeRow + costs.readRow),
    tempWrites: { pages, seeks: 0 },
    tempReads: { pages },
  };
}

/** Of one instance among so many, which sends each of them `rowsEach`, and gets as many back. */
export function exchangeBill(
  { costs, pageBytes }: ClusterSpec,
  instances: number,
  rowsEach: number,
  rowBytes: number,
): Bill {
  const pages = pagesOf(rowsEach, rowBytes, pageBytes) * Math.min(1, rowsEach);
  const remote = pages * (costs.sendPage + costs.receivePage) + costs.sendControl + costs.receiveControl;
  return { instructions: (instances - 1) * remote + pages * costs.copyPage };
}

/** The same, for rows in all that each go to one instance. With no others, they stay where they are. */
export function dealingBill(cluster: ClusterSpec, instances: number, rows: number, rowBytes: number): Bill {
  if (instances === 1) return { instructions: 0 };
  const { instructions } = exchangeBill(cluster, instances, rows / instances, rowBytes);
  return { instructions: instructions + rows * (cluster.costs.writeRow + cluster.costs.splitRow) };
}

export function totalOf(cluster: ClusterSpec, bills: readonly Bill[]): Bill {
  const writes = bills.flatMap((bill) => bill.tempWrites ?? []);
  const reads = bills.flatMap((bill) => bill.tempReads ?? []);
  const { pagesPerRead } = pricesOf(cluster);
  const movedBy = (transfers: typeof writes) => ({
    pages: sumOf(transfers, (each) => each.pages),
    requests: sumOf(transfers, (each) => each.requests ?? each.pages),
  });
  return {
    instructions: sumOf(bills, (bill) => bill.instructions),
    sequentialReads: sumOf(bills, (bill) => bill.sequentialReads ?? 0),
    randomReads: sumOf(bills, (bill) => bill.randomReads ?? 0),
    tempWrites: {
      ...movedBy(writes),
      seeks: sumOf(writes, (each) => each.seeks ?? each.requests ?? each.pages),
    },
    tempReads: {
      ...movedBy(reads),
      accesses: sumOf(reads, (each) => each.accesses ?? each.pages / pagesPerRead),
      seeks: sumOf(reads, (each) => each.seeks ?? 0),
    },
  };
}
