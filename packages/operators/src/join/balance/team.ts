import { sumOf, type Costs, type Steps } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { Spill } from '../../runtime/spill.js';
import { chain } from '../../runtime/stored.js';
import type { Task } from '../../runtime/task.js';
import { TableSizes } from '../hash/table-sizes.js';
import type { JoinRun } from '../method.js';
import type { Workspace } from '../workspace.js';
import type { Bucket } from './buckets.js';
import { joinStored } from './join-stored.js';
import { firstFitDecreasing, type Turn } from './schedule.js';
import { SharedBucket } from './shared-bucket.js';

/** Of a count, or of a turn in the schedule, in a message. */
const ENTRY_BYTES = 16;

/** Sorting the buckets is most of the work of scheduling them. */
export const scheduleInstructions = (costs: Costs, buckets: number) =>
  buckets * Math.log2(buckets) * costs.compareRows;

/** The instances of one load-balancing join. They partition both inputs, agree on a schedule, and follow it. */
export class Team {
  /** By input and by instance: the fragments that it writes. */
  readonly #written: { bucket: Bucket; place: number; rows: number }[][][];
  /** By instance. The first makes it, and the others look only once it has been sent. */
  #schedule: Turn<Bucket>[][] = [];
  readonly #shared = new Map<Bucket, SharedBucket>();

  constructor(
    private readonly buckets: readonly Bucket[],
    private readonly degree: number,
  ) {
    this.#written = [BUILD, PROBE].map(() => Array.from({ length: degree }, () => []));
    for (const bucket of buckets)
      for (const input of [BUILD, PROBE])
        for (const [place, { instance, rows }] of bucket.fragments[input]!.entries())
          this.#written[input]![instance]!.push({ bucket, place, rows });
  }

  sharesOf(input: number): number[] {
    return this.#written[input]!.map((own) => sumOf(own, ({ rows }) => rows));
  }

  runFor(work: Workspace): JoinRun {
    return {
      consume: (task) => this.#partition(work, task, BUILD),
      produce: (task) => this.#produce(work, task),
    };
  }

  *#produce(work: Workspace, task: Task): Steps {
    yield task.call(this.#partition(work, task, PROBE));
    yield* this.#agree(task);
    for (const { job: bucket } of this.#schedule[task.instance]!) {
      const shared = this.#shared.get(bucket);
      if (!shared && bucket.owner !== task.instance) task.count('movedBuckets');
      yield task.call(
        shared?.join(work, task) ??
          joinStored(work, task, { lot: bucket.lot, inputs: bucket.files.map(chain) }),
      );
    }
  }

  *#partition(work: Workspace, task: Task, input: number): Steps {
    const own = this.#written[input]![task.instance]!;
    const { rowBytes } = this.buckets[0]!.lot;
    const files = own.map(
      ({ bucket, place }) => (bucket.files[input]![place] = task.createFile(rowBytes[input]!)),
    );
    const spill = new Spill(
      files,
      own.map(({ rows }) => rows),
    );
    work.heldPages = files.length * new TableSizes(work.cluster, rowBytes).bufferPages;
    for (let rows; (rows = yield work.read(task, task)) > 0;) {
      task.charge(rows * (task.costs.readRow + task.costs.spillRow));
      yield* spill.add(task, rows);
    }
    yield* spill.close(task);
  }

  /** All send their counts to the first, and wait for it to tell each its turns. */
  *#agree(task: Task): Steps {
    const counts = task.channel('counts', { rowBytes: ENTRY_BYTES, to: [0] });
    const turns = task.channel('turns', { rowBytes: ENTRY_BYTES, from: [0] });
    yield counts.send(sumOf(this.#written, (byInstance) => byInstance[task.instance]!.length));
    yield counts.close();
    while ((yield counts.read()) > 0);
    if (task.instance === 0) {
      this.#plan(task);
      for (const [instance, own] of this.#schedule.entries()) yield turns.sendTo(instance, own.length);
      yield turns.close();
    }
    while ((yield turns.read()) > 0);
  }

  #plan(task: Task): void {
    const { buckets } = this;
    task.count('partitions', buckets.length);
    task.charge(scheduleInstructions(task.costs, buckets.length));
    for (const bucket of buckets) if (bucket.lot.isBarren) bucket.free();
    this.#schedule = firstFitDecreasing(
      buckets.filter(({ lot }) => !lot.isBarren),
      this.degree,
    );
    for (const { job, members } of new Set(this.#schedule.flat())) {
      if (members.length === 1) continue;
      task.count('sharedBuckets');
      this.#shared.set(job, new SharedBucket(job, members, `bucket ${this.#shared.size}`));
    }
  }
}
