import { InputError, read } from '@mixload/core';
import { planned } from '../hash/planned.js';
import { fewestFiles, TableSizes, type Plan } from '../hash/table-sizes.js';
import { defineJoinMethod } from '../method.js';
import { bucketsOf, stripeLargest } from './buckets.js';
import { scheduleInstructions, Team } from './team.js';

/** For each instance. With fewer, one bucket more or less would be much of its work. */
const LEAST_BUCKETS = 4;

/** The output buffers that it asks for beside those of its own buckets, for stripes of the largest ones. */
const [LEAST_STRIPES, MOST_STRIPES] = [2, 32];

export const loadBalancing = defineJoinMethod({
  kind: 'join',
  name: 'load-balancing',
  about: 'Hashes both inputs to buckets on disk, and has several instances share each bucket that is large.',
  options: {
    buckets: {
      about: 'How many there are, over all instances. With 0, as many as will each fit in its least memory.',
      default: 0,
      read: (value) => read.count(value, 0, 100_000),
    },
    slack: {
      about: 'A bucket is large if it has over so many times the mean rows of either input.',
      default: 1.5,
      read(value) {
        const factor = read.number(value);
        if (factor < 1) throw new InputError(`got ${factor}; expected a factor of 1 or more`);
        return factor;
      },
    },
    stripe: {
      about:
        "Whether a large bucket's rows go to all instances' disks in turn. Otherwise its owner writes them all.",
      default: true,
      read: read.flag,
    },
  },
  create({ cluster, rowBytes, options: { buckets, slack, stripe } }) {
    const { costs, pageBytes } = cluster;
    const sizes = new TableSizes(cluster, rowBytes);
    const buffersIn = (pages: number) => Math.max(1, Math.floor(pages / sizes.bufferPages));
    const fittingBuckets = (rows: number) =>
      Math.max(LEAST_BUCKETS, Math.ceil(rows / sizes.rowsIn(sizes.range(rows).minPages)));
    const countFor = (rows: number, pages: number, degree: number) =>
      Math.min(degree * buffersIn(pages), Math.max(degree, buckets || degree * fittingBuckets(rows)));
    /** On uniform keys no bucket is large, and each instance runs a Grace join. */
    const graceWith = (files: number) => {
      const allToDisk: Plan = () => ({ residentRows: 0, files });
      return planned(cluster, rowBytes, { plans: [allToDisk, fewestFiles] });
    };
    return {
      ...graceWith(LEAST_BUCKETS),

      memory([rows = 0]) {
        const { minPages, maxPages } = sizes.range(rows);
        const pagesWith = (stripes: number) =>
          Math.max(minPages, (fittingBuckets(rows) + (stripe ? stripes : 0)) * sizes.bufferPages);
        // Buckets of a given number may be of any size.
        const givenPages = buckets > 0 ? Math.max(maxPages, (buckets + MOST_STRIPES) * sizes.bufferPages) : 0;
        return {
          minPages: pagesWith(LEAST_STRIPES),
          maxPages: Math.max(pagesWith(MOST_STRIPES), givenPages),
        };
      },

      estimate(rows, pages, { degree = 1 } = {}) {
        const count = countFor(Math.ceil(rows[0]!), pages, degree);
        const estimate = graceWith(Math.ceil(count / degree)).estimate(rows, pages);
        const message = costs.sendPage + costs.receivePage + costs.sendControl + costs.receiveControl;
        const agreeing = scheduleInstructions(costs, count) + 2 * (degree - 1) * message;
        return { ...estimate, instructions: estimate.instructions + agreeing / degree };
      },

      startAll(works, lots, [expectedRows = 0]) {
        const [degree, pages] = [lots.length, works[0]!.grantPages];
        const all = bucketsOf(lots, countFor(expectedRows, pages, degree), { degree, pageBytes, slack });
        const { hasKeys } = lots[0]!;
        if (stripe && hasKeys) stripeLargest(all, buffersIn(pages) - Math.ceil(all.length / degree));
        const team = new Team(all, degree);
        return {
          runs: works.map((work) => team.runFor(work)),
          shares: hasKeys ? (input) => team.sharesOf(input) : undefined,
        };
      },
    };
  },
});
