import { sumOf, type Demand, type MemoryRange, type Pace, type Placement, type Sizing } from '@mixload/core';
import { ACTUAL_ROWS, type Behaviour } from '../operator.js';
import { price } from '../price.js';
import { Quota } from '../runtime/quota.js';
import { Sorter, sortEstimate, sortMemory } from '../sort/sorter.js';
import { Join, type JoinMethod } from './join.js';

export const sortMerge: JoinMethod = {
  name: 'sort-merge',
  about: 'Sorts both inputs side by side, in runs on disk where they do not fit, and merges them.',
  create: (cluster, spec) => new SortMergeJoin(cluster, spec),
};

class SortMergeJoin extends Join {
  override readonly blockingInputs = 2;

  memory(inputRows: readonly number[], degree: number): MemoryRange {
    return this.reachable(inputRows, (rows) => sumOfRanges(this.#ranges(rows, degree)));
  }

  demand(sizing: Sizing): Demand {
    const { degree } = sizing;
    const sorts = this.#estimates(sizing);
    return price(this.cluster, {
      instructions:
        this.overheadInstructions(degree) +
        this.streamInstructions(sizing) +
        degree * sumOf(sorts, (each) => each.inInstructions) +
        this.#mergeInstructions(sizing),
      tempPages: degree * sumOf(sorts, (each) => each.tempPages),
    });
  }

  pace(phase: number, sizing: Sizing): Pace {
    const sorts = this.#estimates(sizing);
    const own = sorts[phase];
    if (own)
      return this.inputPace(
        phase,
        sizing.inputRows[phase]!,
        sizing.degree * own.inInstructions,
        own.spilledShare,
      );
    const reads = (sizing.degree * sumOf(sorts, (each) => each.tempPages)) / Math.max(1, this.pages);
    return this.outputPace(this.#mergeInstructions(sizing), reads);
  }

  start({ nodes, inputRows, bytesPerNode }: Placement): Behaviour {
    const shares = this.#shares({ inputRows, degree: nodes.length, bytesPerNode });
    const sorters = nodes.map(() =>
      this.inputs.map((input, at) => new Sorter(this.cluster, input.rowBytes, shares[at]!)),
    );
    const [buildRows, probeRows] = [this.inputs[0][ACTUAL_ROWS], this.inputs[1][ACTUAL_ROWS]];
    const matches = new Quota(this[ACTUAL_ROWS], probeRows);
    return {
      consume: (task, input) => sorters[task.instance]![input]!.takeIn(task),
      *produce(task) {
        const { costs } = task;
        const [left, right] = sorters[task.instance]!.map((sorter) => sorter.output(task));
        // The left input is read just far enough to keep level with the right.
        const level = new Quota(buildRows, probeRows);
        let [owedRows, hasMore] = [0, true];
        while (hasMore) {
          const rows = yield right!.read(task);
          hasMore = rows > 0;
          owedRows += hasMore ? level.of(rows) : Infinity;
          for (let read; owedRows > 0 && (read = yield left!.read(task)) > 0; owedRows -= read) {
            task.charge(read * costs.mergeRow);
          }
          const matched = matches.of(rows);
          task.charge(rows * costs.mergeRow + matched * costs.composeRow);
          yield task.send(matched);
        }
      },
    };
  }

  #ranges(inputRows: readonly number[], degree: number): MemoryRange[] {
    return this.inputs.map((input, at) =>
      sortMemory(this.cluster, Math.ceil(inputRows[at]! / degree), input.rowBytes),
    );
  }

  /** Each sort gets its minimum, and the same part of what more it could use. */
  #shares({ inputRows, degree, bytesPerNode }: Sizing): number[] {
    const usual = this.#ranges(inputRows, degree);
    const floors = this.#ranges([0, 0], degree);
    const isShort = bytesPerNode < sumOfRanges(usual).minBytes;
    const ranges = isShort
      ? usual.map(({ minBytes }, at) => ({ minBytes: floors[at]!.minBytes, maxBytes: minBytes }))
      : usual;
    const { minBytes, maxBytes } = sumOfRanges(ranges);
    const part = maxBytes > minBytes ? Math.max(0, bytesPerNode - minBytes) / (maxBytes - minBytes) : 0;
    return ranges.map((range) => range.minBytes + part * (range.maxBytes - range.minBytes));
  }

  #estimates(sizing: Sizing) {
    return this.#shares(sizing).map((bytes, at) =>
      sortEstimate(
        this.cluster,
        Math.ceil(sizing.inputRows[at]! / sizing.degree),
        this.inputs[at]!.rowBytes,
        bytes,
      ),
    );
  }

  #mergeInstructions(sizing: Sizing): number {
    const { costs } = this.cluster;
    const merging = sizing.degree * sumOf(this.#estimates(sizing), (each) => each.outInstructions);
    return merging + sumOf(sizing.inputRows, (rows) => rows * costs.mergeRow) + this.rows * costs.composeRow;
  }
}

function sumOfRanges(ranges: readonly MemoryRange[]): MemoryRange {
  return {
    minBytes: sumOf(ranges, (range) => range.minBytes),
    maxBytes: sumOf(ranges, (range) => range.maxBytes),
  };
}
