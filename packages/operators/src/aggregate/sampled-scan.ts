import { pagesOf, sumOf } from '@mixload/core';
import { apportion } from '@mixload/core/internal';
import type { ClusterSpec, Costs, Demand, Pace, Sizing, Steps } from '@mixload/core';
import { ACTUAL_ROWS, Operator, type Behaviour } from '../operator.js';
import { price } from '../price.js';
import { batchOf, type Batch } from '../runtime/dealer.js';
import type { Task } from '../runtime/task.js';
import type { Scan } from '../scan.js';
import { countingInstructions, report, type Sample } from './sample.js';

/** A scan of a whole relation that first reads rows at random, and waits until one node has counted their groups. */
export class SampledScan extends Operator implements Behaviour {
  readonly kind = 'scan';
  readonly label: string;
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  readonly rowBytes: number;
  readonly site: readonly number[];
  override readonly startInstructions: number;
  override readonly endInstructions: number;
  /** By instance. */
  readonly #draws: Float64Array;
  /** Of the stored rows, whichever columns the scan keeps. */
  readonly #unit: Batch;

  /** A sampled row is cut to `keyBytes` before it is sent. */
  constructor(
    cluster: ClusterSpec,
    private readonly scan: Scan,
    private readonly sample: Sample,
    private readonly keyBytes: number,
  ) {
    super(cluster);
    this.label = `sample ${scan.subject}`;
    ({ rows: this.rows, [ACTUAL_ROWS]: this[ACTUAL_ROWS], rowBytes: this.rowBytes, site: this.site } = scan);
    ({ startInstructions: this.startInstructions, endInstructions: this.endInstructions } = scan);
    this.#draws = apportion(sample.rows, scan.fragmentRows);
    this.#unit = batchOf(scan.fragmentsOf.rowBytes, cluster.pageBytes);
  }

  /** The scan's own. Only the sampling is at the aggregate's. */
  override get costs(): Costs {
    return this.scan.costs;
  }

  override get workers(): number {
    return this.scan.workers;
  }

  get reads() {
    return this.scan.reads;
  }

  pace(): Pace {
    return this.scan.pace();
  }

  demand(sizing: Sizing): Demand {
    const { cluster, sample } = this;
    const { costs, pageBytes } = cluster;
    const { poolBytes = 0, isWarm, degree } = sizing;
    const scanning = this.scan.demand(sizing);
    const unit = this.#unit;
    const [units, draws] = [Math.ceil(this[ACTUAL_ROWS] / degree / unit.rows), sample.rows / degree];
    const touchedPages = degree * unit.pages * units * (1 - (1 - 1 / Math.max(1, units)) ** draws);
    // What the pool keeps of the sample is read only once, and the scan then finds it there.
    const isKept = poolBytes / pageBytes >= touchedPages / degree;
    const randomReads = isWarm ? 0 : isKept ? touchedPages : sample.rows * unit.pages;
    const uncached = 1 - (this.scan.fragmentsOf.cachedShare ?? 0);
    const messages = sumOf(this.#draws, (rows) => 1 + pagesOf(rows, this.keyBytes, pageBytes));
    const sampling = price(cluster, {
      instructions:
        sample.rows * (costs.readRow + costs.writeRow) +
        messages * (costs.sendPage + costs.receivePage) +
        countingInstructions(costs, sample.rows, sample),
      randomReads: uncached * randomReads,
    });
    const unfound =
      isKept && !isWarm ? Math.max(0, 1 - (uncached * touchedPages) / Math.max(1, scanning.pagesRead)) : 1;
    return {
      ...scanning,
      cpuSeconds: scanning.cpuSeconds + sampling.cpuSeconds,
      diskSeconds: unfound * scanning.diskSeconds + sampling.diskSeconds,
      diskVisits: unfound * scanning.diskVisits + sampling.diskVisits,
      pagesRead: unfound * scanning.pagesRead + sampling.pagesRead,
    };
  }

  start(): Behaviour {
    return this;
  }

  *produce(task: Task): Steps {
    const { instance } = task;
    const keys = task.channel('keys', { rowBytes: this.keyBytes, parentOf: () => 0 });
    const choice = task.channel('choice', { rowBytes: this.keyBytes });
    yield task.call(this.#draw(task));
    if (instance > 0) yield keys.send(this.#draws[instance]!);
    yield keys.close();
    if (instance === 0) {
      while ((yield keys.read()) > 0);
      task.charge(countingInstructions(this.cluster.costs, this.sample.rows, this.sample));
      report(task, this.sample);
      yield choice.send(1);
      yield choice.close();
    }
    // One message is all that ever comes, so nobody waits for end marks.
    yield choice.read();
    yield task.call(this.scan.start().produce(task));
  }

  *#draw(task: Task): Steps {
    const unit = this.#unit;
    const file = this.scan.fileOn(task);
    const heldRows = this.scan.fragmentRows[task.instance]!;
    for (let left = this.#draws[task.instance]!; left > 0; left--) {
      const first = Math.floor(task.random.below(heldRows) / unit.rows) * unit.pages;
      for (let page = 0; page < unit.pages; page++)
        yield task.fetch(file, first + page, 'plain', unit.pages - page - 1);
      task.charge(this.cluster.costs.readRow);
    }
  }
}
