import { InputError, read } from '@mixload/core';
import { clusterPagesOf, clusterSizeOption } from '../../runtime/cluster-size.js';
import { defineJoinMethod } from '../method.js';
import { planned } from './planned.js';
import { fewestFiles, type Plan } from './table-sizes.js';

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
    histograms: {
      about: 'The counters kept for each spilled file, by which the next level is planned. 0 for none.',
      default: 0,
      read: (value) => read.count(value, 0, 1024),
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
        counters: options.histograms,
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
