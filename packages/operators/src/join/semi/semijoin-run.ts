import { sumOf, type Steps } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import type { Channel } from '../../runtime/channel.js';
import { Quota } from '../../runtime/quota.js';
import type { Task } from '../../runtime/task.js';
import type { JoinRun } from '../method.js';
import type { Workspace } from '../workspace.js';
import { HeldRows, SortArea, stepRowsOf } from './areas.js';
import { routesOf, type Routes } from './routes.js';
import { matchInstructions } from './semijoin-estimate.js';
import { KEYS, MARKS, type SemijoinPlan } from './semijoin-plan.js';

/** The instances of one semijoin in one query, in order. */
export interface Team {
  readonly runs: SemijoinRun[];
  routes?: Routes;
}

/** One instance of a hashed semijoin. */
export class SemijoinRun implements JoinRun {
  readonly #instance: number;
  readonly #held: readonly HeldRows[];
  readonly #areas: readonly SortArea[];

  constructor(
    private readonly plan: SemijoinPlan,
    private readonly team: Team,
    private readonly work: Workspace,
    private readonly lot: Lot,
    expectedRows: readonly number[],
  ) {
    this.#instance = team.runs.push(this) - 1;
    const load = plan.loadOf(this.#instance, expectedRows);
    const { pages, residentRows } = plan.areasIn(load, work.grantPages);
    this.#held = residentRows.map((rows, input) => new HeldRows(plan.sizesOf(input), rows));
    const roomOf = (area: number) => () => pages[area]! - (this.#held[area]?.residentPages ?? 0);
    this.#areas = plan.sorts.map((sort, area) => new SortArea(sort, roomOf(area), load.sortedRows[area]!));
  }

  consume(task: Task): Steps {
    return this.#timed(task, 'keySeconds', this.#takeIn(task, BUILD));
  }

  *produce(task: Task): Steps {
    yield* this.#timed(task, 'keySeconds', this.#takeIn(task, PROBE));
    yield* this.#timed(task, 'matchSeconds', this.#matchKeys(task));
    for (const input of [BUILD, PROBE]) yield* this.#timed(task, 'reduceSeconds', this.#reduce(task, input));
    yield* this.#timed(task, 'shipSeconds', this.#shipAndJoin(task));
  }

  /** Keeps the rows, and sorts their keys by round, by the instance that they hash to, and by value. */
  *#takeIn(task: Task, input: number): Steps {
    const [held, { sorter: keys }] = [this.#held[input]!, this.#areas[KEYS]!];
    for (let rows; (rows = yield this.#counted().read(task, task)) > 0;) {
      task.charge(rows * (task.costs.readRow + task.costs.writeRow));
      yield* held.add(task, rows);
      yield* keys.add(task, rows);
    }
    yield* held.end(task);
    if (input === PROBE) yield* keys.end(task);
    else yield task.drainWrites();
  }

  /** In each round, keys go to where they hash, and marks come back for those that match. */
  *#matchKeys(task: Task): Steps {
    const { plan, team, work } = this;
    const [keys, { sorter: marks }] = [this.#areas[KEYS]!, this.#areas[MARKS]!];
    // Each tells the others how many rows it holds, by which all agree on the rounds and on the input that moves.
    yield* task.channel('counts', { rowBytes: plan.keyBytes }).finish(function* () {});
    const held = [BUILD, PROBE].map((input) => team.runs.map((run) => run.#held[input]!.rows));
    const lots = team.runs.map((run) => run.lot);
    const routes = (team.routes ??= routesOf(plan.homes, held, lots, work.resultRows));
    const rounds = plan.roundsFor(sumOf(held.flat(), (rows) => rows) / plan.degree);
    for (let round = 0; round < rounds; round++) {
      const partOf = (flows: Routes['keys']) =>
        flows[this.#instance]!.map((all) => shareOf(all, rounds, round));
      const out = this.#channel(task, `keys ${round}`, plan.keyBytes, routes.keys, rounds);
      for (const [to, rows] of this.#inTurn(task, 'shippedKeys', partOf(routes.keys))) {
        yield* keys.take(task, rows);
        yield out.sendTo(to, rows);
      }
      yield out.close();
      for (let rows; (rows = yield this.#counted().read(task, out)) > 0;)
        task.charge(rows * matchInstructions(plan));
      const back = this.#channel(task, `marks ${round}`, plan.keyBytes, routes.marks, rounds);
      for (const [to, rows] of this.#inTurn(task, 'shippedKeys', partOf(routes.marks)))
        yield back.sendTo(to, rows);
      yield* back.finish((rows) => marks.add(task, rows));
    }
    yield* marks.end(task);
  }

  /** Merges the rows with their marks, now in the rows' order, and sorts the marked by partner's node and by key. */
  *#reduce(task: Task, input: number): Steps {
    const [held, marks, { sorter }] = [this.#held[input]!, this.#areas[MARKS]!, this.#areas[input]!];
    const marked = new Quota(this.team.routes!.ownMarks[input]![this.#instance]!, held.rows);
    function* keepMarked(rows: number): Steps {
      const kept = marked.of(rows);
      task.charge(rows * task.costs.mergeRow);
      yield* marks.take(task, kept);
      yield* sorter.add(task, kept);
    }
    if (marked.part > 0) yield* held.drain(task, keepMarked);
    held.free();
    yield* sorter.end(task);
  }

  /** Sends each instance in turn the rows that have partners there, and merges those that come with its own. */
  *#shipAndJoin(task: Task): Steps {
    const { plan, work } = this;
    const { moving, rows: flows, ownMarks, matches } = this.team.routes!;
    const [leaving, staying] = [this.#areas[moving]!, this.#areas[1 - moving]!];
    const stayingRows = ownMarks[1 - moving]![this.#instance]!;
    const comingRows = sumOf(flows, (own) => own[this.#instance]!);
    const level = new Quota(stayingRows, comingRows);
    const found = new Quota(matches[this.#instance]!, stayingRows);
    const ownStepRows = stepRowsOf(task, plan.sizesOf(1 - moving), stayingRows);
    function* join(rows: number): Steps {
      task.charge(rows * task.costs.mergeRow);
      for (let left = level.of(rows), own; (own = Math.min(left, ownStepRows)) > 0; left -= own) {
        yield* staying.take(task, own);
        task.charge(own * task.costs.mergeRow);
        yield work.give(task, found.of(own));
      }
    }
    const channel = this.#channel(task, 'rows', plan.widths[moving]!, flows, 1);
    for (const [to, all] of this.#inTurn(task, 'shippedRows', flows[this.#instance]!)) {
      const stepRows = stepRowsOf(task, plan.sizesOf(moving), all);
      for (let left = all, rows; (rows = Math.min(left, stepRows)) > 0; left -= rows) {
        yield* leaving.take(task, rows);
        yield channel.sendTo(to, rows);
        while (channel.hasRows) yield* join(yield this.#counted().read(task, channel));
      }
    }
    yield* channel.finish(join);
    // Rounding may leave an instance with marked rows and none to come.
    if (comingRows === 0) yield* join(0);
  }

  #channel(task: Task, name: string, rowBytes: number, flows: Routes['keys'], rounds: number): Channel {
    const rowsEach = sumOf(flows[this.#instance]!, (rows) => rows) / (rounds * flows.length);
    return task.channel(name, { rowBytes, rowsEach });
  }

  /** What goes to each instance, from itself onwards, so that no two begin with the same. It counts what leaves. */
  #inTurn(task: Task, counter: string, amounts: readonly number[]): [number, number][] {
    const turns = [...amounts.entries()];
    const own = this.#instance;
    task.count(counter, sumOf(amounts, (rows) => rows) - amounts[own]!);
    return [...turns.slice(own), ...turns.slice(0, own)].filter(([, rows]) => rows > 0);
  }

  /** The workspace, told what is held. */
  #counted(): Workspace {
    this.work.heldPages =
      sumOf(this.#held, (held) => held.residentPages) + sumOf(this.#areas, ({ sorter }) => sorter.heapPages);
    return this.work;
  }

  /** Counts the mean instance's time in a phase. */
  *#timed(task: Task, counter: string, phase: Steps): Steps {
    const { clock } = task.process;
    const sinceSeconds = clock.nowSeconds;
    yield task.call(phase);
    yield task.pay();
    task.count(counter, (clock.nowSeconds - sinceSeconds) / this.plan.degree);
  }
}
