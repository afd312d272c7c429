import { InputError, read, type Placement, type Chosen } from '@mixload/core';
import { createSorter, sorterOption, type SortMethod } from '../../sort/method.js';
import { defineJoinMethod } from '../method.js';
import { estimateSemijoin } from './semijoin-estimate.js';
import { SemijoinPlan } from './semijoin-plan.js';
import { SemijoinRun, type Team } from './semijoin-run.js';

interface Options {
  readonly keySize: number;
  readonly sorter: Chosen<SortMethod> | undefined;
}

/** From Dale, Haddix, Jenevein and Walton, "Scalability of Parallel Joins on High Performance Multicomputers". */
export const hashedSemijoin = defineJoinMethod<Options>({
  kind: 'join',
  name: 'hashed-semijoin',
  about:
    'Leaves the rows where they lie, matches their keys, and ships only rows of the smaller input that join.',
  takesInPlace: true,
  options: {
    keySize: {
      about: 'A join key together with the address of its row.',
      default: '16 B',
      read(value) {
        const bytes = read.bytes(value);
        if (bytes < 1) throw new InputError(`got ${bytes} B; expected 1 B or more`);
        return bytes;
      },
    },
    sorter: sorterOption,
  },
  create({ cluster, rowBytes, homes, options: { keySize, sorter } }) {
    if (!homes)
      throw new InputError(
        'hashed-semijoin runs where its inputs lie, so it cannot stand in for another method',
      );
    const plan = new SemijoinPlan(cluster, homes, rowBytes, keySize, sorter && createSorter(cluster, sorter));
    const teams = new WeakMap<Placement, Team>();
    return {
      memory: (rows) => plan.memory(rows),
      estimate: (rows, pages) => estimateSemijoin(plan, rows, pages),
      start(work, lot, expectedRows) {
        if (!teams.has(work.placement)) teams.set(work.placement, { runs: [] });
        return new SemijoinRun(plan, teams.get(work.placement)!, work, lot, expectedRows);
      },
    };
  },
});
