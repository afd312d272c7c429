import { InputError, read, type ClusterSpec } from '@mixload/core';
import { PROBE } from '../../keys/lot.js';
import { clusterPagesOf, clusterSizeOption } from '../../runtime/cluster-size.js';
import { defineJoinMethod, type JoinAlgorithm, type JoinEstimate } from '../method.js';
import { hashInstructions, hashPhases } from './hash-costs.js';
import { HybridPass, type HybridSettings } from './hybrid-pass.js';
import { inPasses } from './passes.js';
import { TableSizes } from './table-sizes.js';

type Plan = NonNullable<HybridSettings['plan']>;

interface Variant {
  /** How to cut the inputs, and how to cut a pair on disk. */
  readonly plans?: readonly [Plan, Plan];
  readonly clusterPagesIn?: (pages: number) => number;
  readonly filterBits?: number;
  readonly reversesRoles?: boolean;
  readonly levels?: number;
}

const fewestFiles: Plan = (sizes, rows, pages) => sizes.partition(rows, pages);

/** What hybrid, Grace and simple hashing have in common: they differ only in how they plan a pass. */
function planned(cluster: ClusterSpec, rowBytes: readonly number[], variant: Variant): JoinAlgorithm {
  const { plans = [fewestFiles, fewestFiles], clusterPagesIn = () => 1, filterBits, reversesRoles } = variant;
  return {
    memory: ([rows = 0]) => new TableSizes(cluster, rowBytes, clusterPagesIn(0)).range(rows, variant.levels),

    estimate(inputRows, pages): JoinEstimate {
      const clusterPages = clusterPagesIn(pages);
      let [rows, widths, pairs] = [inputRows, rowBytes, 1];
      const spilled = { rows: 0, pages: 0, requests: 0, firstShare: 0 };
      for (let depth = 0; depth === 0 || !rows.includes(0); depth++) {
        if (depth > 0 && reversesRoles && rows[1]! * widths[1]! < rows[0]! * widths[0]!)
          [rows, widths] = [rows.toReversed(), widths.toReversed()];
        const sizes = new TableSizes(cluster, widths, clusterPages);
        const buildRows = Math.max(1, Math.ceil(rows[0]! - 1e-9));
        const { residentRows, files } = plans[Math.min(depth, 1)]!(sizes, buildRows, pages);
        // Below its minimum it may be unable to cut at all.
        if (files === 0 || (depth > 0 && files === 1 && residentRows === 0)) break;
        const share = 1 - residentRows / buildRows;
        if (depth === 0) spilled.firstShare = share;
        rows = rows.map((all) => (share * all) / files);
        pairs *= files;
        rows.forEach((own, input) => {
          spilled.rows += pairs * own;
          spilled.pages += pairs * between(own, (whole) => sizes.filePages(whole, input));
          spilled.requests +=
            pairs * between(own, (whole) => Math.ceil(sizes.filePages(whole, input) / clusterPages));
        });
      }
      const transfer = { pages: spilled.pages, requests: spilled.requests };
      return {
        instructions: hashInstructions(cluster.costs, inputRows, spilled.rows),
        tempWrites: transfer,
        tempReads: inputRows[PROBE]! > 0 ? transfer : undefined,
        phases: hashPhases(cluster.costs, inputRows, spilled.firstShare),
      };
    },

    start(work, lot, [expectedRows = 0]) {
      const passOf = (own: typeof lot, rows: number, plan: Plan) =>
        new HybridPass(work, own, rows, { plan, filterBits, clusterPages: clusterPagesIn(work.grantPages) });
      return inPasses(work, passOf(lot.withWidths(rowBytes), expectedRows, plans[0]), {
        reversesRoles,
        passFor: (own) => passOf(own, own.buildRows, plans[1]),
      });
    },
  };
}

/** The mean over files whose whole numbers of rows have this mean. */
function between(rows: number, valueOf: (rows: number) => number): number {
  const low = Math.floor(rows);
  return valueOf(low) + (rows - low) * (valueOf(low + 1) - valueOf(low));
}

export const levelsOption = {
  about: 'Its minimum is the memory in which it cuts its input so many times over.',
  default: 1,
  read: (value: unknown) => read.count(value, 1, 16),
};

export const hybridHash = defineJoinMethod({
  kind: 'join',
  name: 'hybrid-hash',
  about: 'Keeps what fits of the build input in a hash table, and spills the rest of both inputs to disk.',
  followsGrant: true,
  options: {
    clusterSize: clusterSizeOption,
    levels: levelsOption,
    roleReversal: {
      about: 'Whether the smaller file of each spilled pair builds.',
      default: false,
      read: read.flag,
    },
    filterBits: {
      about: 'The size of a bit filter for each spilled partition. It needs both inputs to state their keys.',
      default: 0,
      read: (value) => read.count(value),
    },
    compression: {
      about: 'What rows shrink by, in the table and on disk.',
      default: 1,
      read(value) {
        const factor = read.number(value);
        if (factor < 1) throw new InputError(`got ${factor}; expected a factor of 1 or more`);
        return factor;
      },
    },
  },
  create: ({ cluster, rowBytes, options }) =>
    planned(
      cluster,
      rowBytes.map((bytes) => bytes / options.compression),
      {
        clusterPagesIn: (pages) => clusterPagesOf(cluster, options.clusterSize, pages),
        reversesRoles: options.roleReversal,
        filterBits: options.filterBits,
        levels: options.levels,
      },
    ),
});

const allToDisk: Plan = (sizes, rows, pages) => {
  const files = Math.min(Math.floor(pages / sizes.bufferPages), Math.ceil(rows / sizes.rowsIn(pages)));
  return { residentRows: 0, files: Math.max(1, files) };
};

export const graceHash = defineJoinMethod({
  kind: 'join',
  name: 'grace-hash',
  about: 'Hashes both inputs to buckets on disk, and then joins them bucket by bucket.',
  options: {},
  create({ cluster, rowBytes }) {
    const algorithm = planned(cluster, rowBytes, { plans: [allToDisk, fewestFiles] });
    // More memory would save it no I/O.
    return { ...algorithm, memory: (rows) => ({ ...algorithm.memory(rows), maxPages: 0 }) };
  },
});

const oneFile: Plan = (sizes, rows, pages) => {
  const residentRows = sizes.rowsIn(pages - sizes.bufferPages);
  return rows <= sizes.rowsIn(pages) || residentRows === 0
    ? sizes.partition(rows, pages)
    : { residentRows, files: 1 };
};

export const simpleHash = defineJoinMethod({
  kind: 'join',
  name: 'simple-hash',
  about: 'Joins one memory-load of hash values in each pass, and writes all the rest out again for the next.',
  followsGrant: true,
  options: {},
  create: ({ cluster, rowBytes }) => planned(cluster, rowBytes, { plans: [oneFile, oneFile] }),
});
