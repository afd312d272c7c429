import type { Steps } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { Spill } from '../../runtime/spill.js';
import { chain, type Stored } from '../../runtime/stored.js';
import type { Task } from '../../runtime/task.js';
import { defineJoinMethod } from '../method.js';
import { hashInstructions } from './hash-costs.js';
import { Loops } from './loops.js';
import { TableSizes } from './table-sizes.js';

export const hashLoops = defineJoinMethod({
  kind: 'join',
  name: 'hash-loops',
  about: 'Loads the build input a memory-load at a time, and scans the probe input once for each load.',
  options: {},
  create({ cluster, rowBytes }) {
    const { costs } = cluster;
    const sizes = new TableSizes(cluster, rowBytes);
    const { bufferPages } = sizes;
    return {
      memory([rows = 0]) {
        const { minPages, maxPages } = sizes.range(rows);
        return { minPages: Math.max(minPages, sizes.pagesFor(1) + bufferPages), maxPages };
      },

      estimate(rows, pages) {
        const [buildRows = 0, probeRows = 0] = rows;
        if (buildRows <= sizes.rowsIn(pages)) return { instructions: hashInstructions(costs, rows, 0) };
        const laterRows = buildRows - sizes.rowsIn(pages - bufferPages);
        const rescans = Math.ceil(laterRows / Math.max(1, sizes.rowsIn(pages)));
        const [laterPages, probePages] = [sizes.filePages(laterRows), sizes.filePages(probeRows, PROBE)];
        return {
          instructions:
            hashInstructions(costs, rows, 0) +
            (laterRows + probeRows) * costs.writeRow +
            rescans * probeRows * (costs.readRow + costs.probeRow),
          tempWrites: { pages: laterPages + probePages },
          tempReads: { pages: probeRows > 0 ? laterPages + rescans * probePages : 0 },
        };
      },

      // Its inputs stream by only once, so what a later load needs of them goes to disk as they do.
      start(work, lot) {
        const loops = new Loops(work, lot);
        const spills: Spill[] = [];
        function* save(task: Task, input: number, rows: number): Steps {
          task.charge(rows * costs.writeRow);
          yield* (spills[input] ??= Spill.toNewFile(task, rowBytes[input]!)).add(task, rows);
        }
        const storedOf = (input: number): Stored => chain(spills[input]?.files ?? []);
        return {
          *consume(task) {
            for (let rows; (rows = yield work.read(task, task)) > 0;) {
              if (loops.tableRows + rows > sizes.rowsIn(work.grantPages)) loops.sparePages = bufferPages;
              const leftRows = rows - loops.insert(task, rows);
              if (leftRows > 0) yield* save(task, BUILD, leftRows);
            }
            if (spills[BUILD]) yield* spills[BUILD]!.close(task);
          },
          *produce(task) {
            const firstRows = loops.tableRows;
            yield* loops.scan(task, task, spills[BUILD] && ((rows) => save(task, PROBE, rows)));
            if (spills[PROBE]) yield* spills[PROBE]!.close(task);
            loops.sparePages = 0;
            const [build, probe] = [storedOf(BUILD), storedOf(PROBE)];
            while (!loops.isDone && probe.rows > 0) {
              yield* loops.load(task, build.open({ fromRow: loops.doneRows - firstRows }));
              yield* loops.scan(task, probe.open());
            }
            for (const input of [build, probe]) input.free();
          },
        };
      },
    };
  },
});
