import { pagesOf, type Process, type Steps, type Wait } from '@mixload/core';
import { merge, mergeAll, type Observable, type Observer } from 'rxjs';
import type { Node } from '../machine/node.js';
import { Inbox } from './inbox.js';
import type { QueryRun } from './query-run.js';
import { Task } from './task.js';

/** Work that the coordinator starts on a node. */
export interface Order {
  readonly node: Node;
  /** Stated work costs no message. */
  readonly isFree: boolean;
  readonly process$: Observable<never>;
}

/** The rows that a stage may send to the coordinator. */
interface Result {
  readonly rowBytes: number;
  onRows(rows: number): void;
}

/** The node that starts a query's instances with a message each, hears that they are done, and takes the result. */
export class Coordinator {
  readonly #participants = new Set<Node>();

  constructor(
    private readonly query: QueryRun,
    readonly node: Node,
  ) {}

  /** A buffer for the last word of this many instances, and for any rows that they send. */
  createInbox(senders: number): Inbox {
    return new Inbox(this.node, senders, this.query.machine.bufferPages);
  }

  /** Sends the orders out one by one, and ends when all have reported to `reports`. */
  run(orders: readonly Order[], reports: Inbox, result?: Result): Observable<never> {
    const started$ = this.query.spawn<Observable<never>>((process, out) => this.#send(process, orders, out));
    return merge(
      this.query.spawn((process) => this.#collect(process, reports, result)),
      started$.pipe(mergeAll()),
    );
  }

  /** Ends a step. With `commit`, the last ends by the first phase of two-phase commit, all that readers need. */
  finish(isLast: boolean): Observable<never> {
    const { query } = this;
    const voters = isLast && query.cluster.commit ? [...this.#participants] : [];
    const votes = this.createInbox(voters.length);
    const orders = voters.map((node) => ({
      node,
      isFree: false,
      process$: query.spawn((process) => this.#vote(new Task(query, process, node, 0), votes)),
    }));
    const ending$ = query.spawn((process) => this.#payForEnd(process));
    return merge(ending$, this.run(orders, votes));
  }

  /** What an instance does first. */
  receiveOrder(task: Task): Wait {
    if (task.node === this.node) return false;
    task.charge(task.costs.receiveControl);
    const { traffic, cluster } = this.query;
    const { latencySeconds } = cluster.network;
    return traffic
      ? traffic.carry(task.process, this.node, task.node, 0, latencySeconds)
      : task.process.sleep(latencySeconds);
  }

  /** What an instance does last. */
  *report(task: Task, reports: Inbox): Steps {
    const { costs, network } = this.query.cluster;
    const isRemote = task.node !== this.node;
    if (isRemote) task.charge(costs.sendControl);
    yield task.pay();
    if (isRemote && this.query.traffic)
      yield this.query.traffic.carry(task.process, task.node, this.node, 0, 0);
    reports.post(0, 0, isRemote ? costs.receiveControl : 0, isRemote ? network.latencySeconds : 0, 1);
  }

  *#send(
    process: Process,
    orders: readonly Order[],
    started: Pick<Observer<Observable<never>>, 'next'>,
  ): Steps {
    const task = new Task(this.query, process, this.node, 0);
    task.charge(this.query.takeStartCost());
    for (const { node, isFree, process$ } of orders) {
      if (!isFree && node !== this.node) {
        this.#participants.add(node);
        task.charge(task.costs.sendControl);
      }
      yield task.pay();
      started.next(process$);
    }
  }

  *#collect(process: Process, reports: Inbox, result?: Result): Steps {
    const task = new Task(this.query, process, this.node, 0, reports);
    const { costs, pageBytes, hasLocalTerminals } = this.query.cluster;
    const sendPage = hasLocalTerminals ? 0 : costs.sendPage;
    const pagesFor = (rows: number) => pagesOf(rows, result?.rowBytes ?? 1, pageBytes);
    for (let rows, total = 0; (rows = yield task.read()) > 0; total += rows) {
      // It merges the rows, and sends them on to the terminal in full pages.
      task.charge(rows * costs.gatherRow + (pagesFor(total + rows) - pagesFor(total)) * sendPage);
      yield task.pay();
      result?.onRows(rows);
    }
    yield task.pay();
  }

  *#vote(task: Task, votes: Inbox): Steps {
    yield this.receiveOrder(task);
    yield* this.report(task, votes);
  }

  *#payForEnd(process: Process): Steps {
    yield this.node.cpu.use(process, this.query.cluster.costs.endQuery / this.node.instructionsPerSecond);
  }
}
