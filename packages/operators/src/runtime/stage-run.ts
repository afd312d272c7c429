import { sumOf, type PlacedStage, type Placement, type Process, type Steps } from '@mixload/core';
import { concat, defer, merge, Observable, type Observer } from 'rxjs';
import type { Node } from '../machine/node.js';
import { ACTUAL_ROWS, type Behaviour, type Operator } from '../operator.js';
import { Peers } from './channel.js';
import type { Coordinator } from './coordinator.js';
import { Crew } from './crew.js';
import { Exchange, pairUp } from './exchange.js';
import { Inbox } from './inbox.js';
import { pinning } from './pinning.js';
import { operatorOf, type QueryRun } from './query-run.js';
import { Task } from './task.js';

/** One operator's part in a stage. */
interface Part {
  readonly placement: Placement;
  readonly behaviour: Behaviour;
  /** Which of its inputs flows in. */
  readonly input: number;
  /** Whether this is its first stage, in which its instances are started. */
  readonly isNew: boolean;
  /** One for each instance, if rows flow in. */
  readonly inboxes: readonly Inbox[] | undefined;
  /** Where each producer has instances to itself: which. */
  readonly pairs: readonly number[] | undefined;
  /** Absent on the sink. */
  readonly output: Exchange | undefined;
  /** Made when an instance first asks for a channel. */
  peers?: Peers;
}

const NO_INBOXES: readonly Inbox[] = [];

/**
 * A stage as a stream of row counts. Each instance of each operator is a process of its own, and exchanges
 * with bounded buffers link them, so a slow consumer holds back its producers.
 */
export function runStage(query: QueryRun, stage: PlacedStage): Observable<number> {
  const source = stage.pipeline[0]!;
  const operator = operatorOf(source);
  // Stated work that gives no rows needs no plumbing, and queueing models run millions of it.
  if (
    operator.isStated &&
    operator.workers === 1 &&
    operator[ACTUAL_ROWS] === 0 &&
    stage.pipeline.length === 1 &&
    !stage.sink &&
    operator.inputs.length === 0
  ) {
    const node = query.machine.nodes[source.nodes[0]!]!;
    return query.spawn((process) =>
      operator.start(source, query.random).produce(new Task(query, process, node, 0)),
    );
  }
  return new Observable((subscriber) => {
    const run = new StageRun(query, stage, subscriber);
    run.processes().subscribe(subscriber);
    return () => run.dismissCrews();
  });
}

/** Every figure after a miscount would be wrong, and an operator may be a user's. */
function checkRows(
  { label, [ACTUAL_ROWS]: rows }: Operator,
  { rowRange }: Behaviour,
  givenRows: number,
): void {
  const { least = rows, most = rows } = rowRange ?? {};
  if (givenRows >= least && givenRows <= most) return;
  throw new Error(`${label} gave ${givenRows} rows; expected ${least < most ? `${least} to ${most}` : most}`);
}

function pairsOf(producer: Placement, consumer: Placement, input: number): number[] | undefined {
  const operator = operatorOf(consumer);
  const width = operator.takesInPlace
    ? 1
    : operator.instancesFedBy(input, producer.nodes.length, consumer.nodes.length);
  return width > 0 ? pairUp(producer.nodes, consumer.nodes, width) : undefined;
}

class StageRun {
  /** From the last operator back to the source: the order in which they are started. */
  readonly #parts: Part[] = [];
  readonly #coordinator: Coordinator | undefined;
  /** The coordinator's, for results and for word that an instance is done. */
  readonly #reports: Inbox | undefined;
  #crews: Map<Node, Crew> | undefined;

  constructor(
    private readonly query: QueryRun,
    private readonly stage: PlacedStage,
    private readonly rowCounts: Pick<Observer<number>, 'next'>,
  ) {
    const { pipeline, sink } = stage;
    const placements = sink ? [...pipeline, sink] : pipeline;
    const coordinator = (this.#coordinator = query.coordinatorFor(placements));
    if (coordinator) {
      const reporters = sumOf(placements, (each) => (operatorOf(each).isStated ? 0 : each.nodes.length));
      this.#reports = coordinator.createInbox(reporters);
    }
    for (let at = placements.length - 1; at >= 0; at--) {
      const placement = placements[at]!;
      const producers = placements[at - 1]?.nodes.length;
      const input = placement === sink ? stage.sinkInput : placement.plan.blockingInputs;
      const pairs = at > 0 ? pairsOf(placements[at - 1]!, placement, input) : undefined;
      const senders = placement.nodes.map(() => (pairs ? 0 : producers));
      for (const instance of pairs ?? []) senders[instance]!++;
      const isNew = !query.hasStarted(placement);
      const behaviour = query.behaviourOf(placement, placement === sink);
      this.#parts.push({
        placement,
        input,
        pairs,
        isNew,
        behaviour,
        inboxes:
          at > 0
            ? placement.nodes.map((id, own) => this.#inbox(query.machine.nodes[id]!, senders[own]!))
            : undefined,
        output: placement === sink ? undefined : this.#exchange(placement, behaviour, this.#parts.at(-1)),
      });
    }
  }

  processes(): Observable<never> {
    const [only] = this.#parts;
    const coordinator = this.#coordinator;
    if (!coordinator && this.#parts.length === 1 && only!.placement.nodes.length === 1)
      return this.#instance(only!, 0);
    const orders = this.#parts.flatMap((part) =>
      part.placement.nodes.map((id, at) => ({
        node: this.query.machine.nodes[id]!,
        isFree: operatorOf(part.placement).isStated,
        process$: this.#instance(part, at),
      })),
    );
    if (!coordinator) return merge(...orders.map((order) => order.process$));
    const stage$ = coordinator.run(orders, this.#reports!, {
      rowBytes: this.stage.pipeline.at(-1)!.plan.rowBytes,
      onRows: (rows) => this.rowCounts.next(rows),
    });
    return this.stage.sink
      ? stage$
      : concat(
          stage$,
          defer(() => coordinator.finish(!this.stage.stepsFollow)),
        );
  }

  /** A crew may still be at work for processes that wait for something else. */
  dismissCrews(): void {
    this.#crews?.forEach((crew) => crew.withdraw());
  }

  #crewOn(node: Node): Crew | undefined {
    const { workers = () => 1 } = this.stage;
    if (node.spec.cpu.cores === 1) return undefined;
    this.#crews ??= new Map();
    if (!this.#crews.has(node)) this.#crews.set(node, new Crew(node.cpu, workers));
    return this.#crews.get(node);
  }

  #inbox(node: Node, senders: number): Inbox {
    return new Inbox(node, senders, this.query.machine.bufferPages);
  }

  #exchange(producer: Placement, { rowRange }: Behaviour, consumer: Part | undefined): Exchange {
    const operator = operatorOf(producer);
    const mostRows = rowRange?.most ?? operator[ACTUAL_ROWS];
    const isFree =
      operator.isStated ||
      operator.keepsRows ||
      (consumer !== undefined && operatorOf(consumer.placement).isStated);
    const isGathered = !consumer && !isFree && this.#reports !== undefined;
    const inboxes = consumer?.inboxes ?? (isGathered ? [this.#reports] : NO_INBOXES);
    const isCounted = producer === this.stage.pipeline.at(-1) && !isGathered;
    return new Exchange(this.query, {
      rows: mostRows,
      rowBytes: operator.rowBytes,
      inboxes: consumer?.pairs?.map((at) => inboxes[at]!) ?? inboxes,
      producers: producer.nodes.length,
      routing: consumer?.pairs ? 'pairwise' : (consumer?.behaviour.routing?.(consumer.input) ?? 'hash'),
      isFree,
      filters: consumer?.output && consumer.behaviour.filters,
      totals: consumer?.behaviour.shares?.(consumer.input, mostRows),
      onRows: isCounted ? (rows) => this.rowCounts.next(rows) : undefined,
    });
  }

  #instance(part: Part, instance: number): Observable<never> {
    const { cluster, machine } = this.query;
    const { plan, nodes } = part.placement;
    const process$ = this.query.spawn((process) => this.#live(part, instance, process));
    if (!cluster.pinnedPages || !plan.reads) return process$;
    return pinning(machine.nodes[nodes[instance]!]!.pool, cluster.pinnedPages, process$);
  }

  #peersOf(part: Part): Peers {
    const { nodes, bufferPages } = this.query.machine;
    return (part.peers ??= new Peers(
      this.query,
      part.placement.nodes.map((id) => nodes[id]!),
      bufferPages,
    ));
  }

  *#live(part: Part, instance: number, process: Process): Steps {
    const { placement, behaviour, isNew, inboxes, output } = part;
    const { query } = this;
    const operator = operatorOf(placement);
    const node = query.machine.nodes[placement.nodes[instance]!]!;
    const crew = operator.isStated && operator.workers === 1 ? undefined : this.#crewOn(node);
    const task = new Task(
      query,
      process,
      node,
      instance,
      inboxes?.[instance],
      output,
      crew,
      () => this.#peersOf(part),
      operator.costs,
    );
    const coordinator = operator.isStated ? undefined : this.#coordinator;
    const coordinatesItself = !operator.isStated && !coordinator;

    if (coordinator) yield coordinator.receiveOrder(task);
    if (coordinatesItself) task.charge(query.takeStartCost());
    if (isNew) task.charge(operator.startInstructions);
    if (output) {
      yield process.call(behaviour.produce(task));
      if (++output.doneProducers === output.producers) checkRows(operator, behaviour, output.givenRows);
      task.charge(operator.endInstructions);
      yield task.closeOutput();
      if (coordinatesItself && output.inboxes.length === 0) task.charge(task.costs.endQuery);
    } else {
      yield process.call(behaviour.consume!(task, this.stage.sinkInput));
    }
    // An instance that sends its rows to the coordinator has said that it is done with its end mark.
    if (coordinator && output?.inboxes[0] !== this.#reports) yield* coordinator.report(task, this.#reports!);
    else yield task.pay();
    if (crew) yield crew.settle(process);
  }
}
