import { pagesOf, type Demand, type Sizing } from '@mixload/core';
import { Passage, type Behaviour } from './operator.js';
import { price, writtenAndRead } from './price.js';
import { Spill } from './runtime/spill.js';

/** A point at which a pipeline can stop: its rows go to disk where they are made, and are read back later. */
export class Spool extends Passage {
  readonly kind = 'spool';
  readonly label = `spool ${this.inputs[0].subject}`;
  readonly site = 'with-input';

  demand({ inputRows: [rows = 0], degree }: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    return price(this.cluster, {
      instructions: this.overheadInstructions(degree) + rows * (costs.writeRow + costs.readRow),
      ...writtenAndRead(pagesOf(rows, this.rowBytes, pageBytes)),
    });
  }

  start(): Behaviour {
    const { rowBytes } = this;
    const spills: Spill[] = [];
    return {
      *consume(task) {
        const spill = (spills[task.instance] = Spill.toNewFile(task, rowBytes));
        for (let rows; (rows = yield task.read()) > 0;) {
          task.charge(rows * task.costs.writeRow);
          yield* spill.add(task, rows);
        }
        yield* spill.close(task);
      },
      *produce(task) {
        const [file] = spills[task.instance]!.files;
        for (let rows, source = file!.open(); (rows = yield source.read(task)) > 0;) {
          task.charge(rows * task.costs.readRow);
          yield task.send(rows);
        }
        file!.free();
      },
    };
  }
}
