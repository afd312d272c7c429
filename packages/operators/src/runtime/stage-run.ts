import { spawn, sumOf, type PlacedStage, type Placement, type Process, type Steps } from '@mixload/core';
import { merge, mergeAll, Observable, type Observer } from 'rxjs';
import type { Node } from '../machine/node.js';
import type { Behaviour } from '../operator.js';
import { Exchange } from './exchange.js';
import { Inbox } from './inbox.js';
import { operatorOf, type QueryRun } from './query-run.js';
import { Task } from './task.js';

/** One operator's part in a stage. */
interface Part {
  readonly placement: Placement;
  readonly behaviour: Behaviour;
  /** Whether this is its first stage, in which its instances are started. */
  readonly isNew: boolean;
  /** One for each instance, if rows flow in. */
  readonly inboxes: readonly Inbox[] | undefined;
  /** Whether each instance is fed by one producer alone. */
  readonly isPairwise: boolean;
  /** Absent on the sink. */
  readonly output: Exchange | undefined;
}

const NO_INBOXES: readonly Inbox[] = [];

/**
 * A stage as a stream of row counts. Each instance of each operator is a process of its own, and exchanges
 * with bounded buffers link them, so a slow consumer holds back its producers.
 */
export function runStage(query: QueryRun, stage: PlacedStage): Observable<number> {
  return new Observable((subscriber) =>
    new StageRun(query, stage, subscriber).processes().subscribe(subscriber),
  );
}

/** An inbox for each producer in turn: the one on its own node, where there is one. */
function pairUp(producerNodes: readonly number[], inboxes: readonly Inbox[]): Inbox[] {
  const local = new Map(inboxes.map((inbox) => [inbox.node.id, inbox]));
  const producers = new Set(producerNodes);
  const others = inboxes.filter((inbox) => !producers.has(inbox.node.id));
  return producerNodes.map((node) => local.get(node) ?? others.pop()!);
}

class StageRun {
  /** From the last operator back to the source: the order in which they are started. */
  readonly #parts: Part[] = [];
  /** The coordinator's, for results and for word that an instance is done. */
  readonly #reports: Inbox | undefined;

  constructor(
    private readonly query: QueryRun,
    private readonly stage: PlacedStage,
    private readonly rowCounts: Pick<Observer<number>, 'next'>,
  ) {
    const { pipeline, sink } = stage;
    const placements = sink ? [...pipeline, sink] : pipeline;
    const coordinator = query.coordinatorFor(placements);
    if (coordinator) {
      const reporters = sumOf(placements, (each) => (operatorOf(each).isStated ? 0 : each.nodes.length));
      this.#reports = this.#inbox(coordinator, reporters);
    }
    for (let at = placements.length - 1; at >= 0; at--) {
      const placement = placements[at]!;
      const producers = placements[at - 1]?.nodes.length;
      const input = placement === sink ? stage.sinkInput : placement.plan.blockingInputs;
      const isPairwise =
        producers === placement.nodes.length && operatorOf(placement).takesWholeFragments(input);
      const senders = isPairwise ? 1 : producers;
      this.#parts.push({
        placement,
        isPairwise,
        isNew: !query.hasStarted(placement),
        behaviour: query.behaviourOf(placement, placement === sink),
        inboxes:
          at > 0 ? placement.nodes.map((id) => this.#inbox(query.machine.nodes[id]!, senders!)) : undefined,
        output: placement === sink ? undefined : this.#exchange(placement, this.#parts.at(-1)),
      });
    }
  }

  processes(): Observable<never> {
    const reports = this.#reports;
    if (reports) return merge(this.#collect(reports), this.#startAll(reports.node).pipe(mergeAll()));
    const [only] = this.#parts;
    if (this.#parts.length === 1 && only!.placement.nodes.length === 1) return this.#instance(only!, 0);
    return merge(
      ...this.#parts.flatMap((part) => part.placement.nodes.map((_, at) => this.#instance(part, at))),
    );
  }

  #inbox(node: Node, senders: number): Inbox {
    return new Inbox(node, senders, this.query.machine.bufferPages);
  }

  #exchange(producer: Placement, consumer: Part | undefined): Exchange {
    const operator = operatorOf(producer);
    const isFree =
      operator.isStated ||
      operator.keepsRows ||
      (consumer !== undefined && operatorOf(consumer.placement).isStated);
    const isGathered = !consumer && !isFree && this.#reports !== undefined;
    const inboxes = consumer?.inboxes ?? (isGathered ? [this.#reports] : NO_INBOXES);
    const isCounted = producer === this.stage.pipeline.at(-1) && !isGathered;
    return new Exchange(
      this.query.cluster,
      operator.rowBytes,
      consumer?.isPairwise ? pairUp(producer.nodes, inboxes) : inboxes,
      consumer?.isPairwise === true,
      isFree,
      producer.nodes.length,
      isCounted ? (rows) => this.rowCounts.next(rows) : undefined,
    );
  }

  /** The coordinator sends each instance a message to start it. */
  #startAll(coordinator: Node): Observable<Observable<never>> {
    const { query } = this;
    const parts = this.#parts;
    const instance = this.#instance.bind(this);
    return spawn(
      query.machine.clock,
      function* (process, started) {
        const task = new Task(query, process, coordinator, 0);
        task.charge(query.takeStartCost());
        for (const part of parts) {
          for (const [at, node] of part.placement.nodes.entries()) {
            if (node !== coordinator.id && !operatorOf(part.placement).isStated)
              task.charge(task.costs.sendControl);
            yield task.pay();
            started.next(instance(part, at));
          }
        }
      },
      query.priority,
    );
  }

  /** The coordinator takes in the result, and hears from each instance that it is done. */
  #collect(reports: Inbox): Observable<never> {
    const { query, rowCounts } = this;
    const endInstructions = this.stage.sink ? 0 : query.cluster.costs.endQuery;
    return spawn(
      query.machine.clock,
      function* (process) {
        const task = new Task(query, process, reports.node, 0, reports);
        for (let rows; (rows = yield task.read()) > 0;) {
          yield task.pay();
          rowCounts.next(rows);
        }
        task.charge(endInstructions);
        yield task.pay();
      },
      query.priority,
    );
  }

  #instance(part: Part, instance: number): Observable<never> {
    return spawn(
      this.query.machine.clock,
      (process) => this.#live(part, instance, process),
      this.query.priority,
    );
  }

  *#live({ placement, behaviour, isNew, inboxes, output }: Part, instance: number, process: Process): Steps {
    const { query } = this;
    const operator = operatorOf(placement);
    const node = query.machine.nodes[placement.nodes[instance]!]!;
    const task = new Task(query, process, node, instance, inboxes?.[instance], output);
    const reports = operator.isStated ? undefined : this.#reports;
    const isRemote = reports !== undefined && reports.node !== node;
    const { costs, network } = query.cluster;

    if (isRemote) {
      yield process.sleep(network.latencySeconds);
      task.charge(costs.receiveControl);
    }
    const coordinatesItself = !operator.isStated && !reports;
    if (coordinatesItself) task.charge(query.takeStartCost());
    if (isNew) task.charge(operator.startInstructions);
    if (output) {
      yield process.call(behaviour.produce(task));
      task.charge(operator.endInstructions);
      yield task.closeOutput();
      if (coordinatesItself && output.inboxes.length === 0) task.charge(costs.endQuery);
    } else {
      yield process.call(behaviour.consume!(task, this.stage.sinkInput));
    }
    // An instance that sends its rows to the coordinator has said that it is done with its end mark.
    const mustReport = reports !== undefined && output?.inboxes[0] !== reports;
    if (mustReport && isRemote) task.charge(costs.sendControl);
    yield task.pay();
    if (!mustReport) return;
    reports.post(0, 0, isRemote ? costs.receiveControl : 0, isRemote ? network.latencySeconds : 0, true);
  }
}
