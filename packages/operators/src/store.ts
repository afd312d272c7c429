import { pagesOf, type ClusterSpec, type Demand, type Site, type Sizing } from '@mixload/core';
import type { Steps, StoreSpec } from '@mixload/core';
import { Passage, type Behaviour, type Operator } from './operator.js';
import { price } from './price.js';
import { Spill } from './runtime/spill.js';
import type { Task } from './runtime/task.js';

/** Each is the cluster's by default. */
export type StoreOptions = Partial<StoreSpec>;

/** Writes its input to disk. The space is given back when the query ends. */
export function store(cluster: ClusterSpec, input: Operator, options: StoreOptions = {}): Operator {
  const { placement = cluster.store.placement, rowIos = cluster.store.rowIos } = options;
  return new Store(cluster, input, { placement, rowIos });
}

class Store extends Passage implements Behaviour {
  readonly kind = 'store';
  readonly label = 'store';
  readonly site: Site;
  readonly routing: () => 'any' | 'hash';
  override readonly keepsRows = true;
  override readonly startInstructions = this.cluster.costs.startStore;
  override readonly endInstructions = this.cluster.costs.endStore;

  constructor(
    cluster: ClusterSpec,
    input: Operator,
    private readonly spec: StoreSpec,
  ) {
    super(cluster, input);
    this.routing = () => (spec.placement === 'round-robin' ? 'any' : 'hash');
    this.site =
      spec.placement === 'local'
        ? 'with-input'
        : cluster.nodes.flatMap((node, id) => (node.disk.count > 0 ? [id] : []));
  }

  override withInputs([input]: readonly Operator[]): Operator {
    return new Store(this.cluster, input!, this.spec);
  }

  demand(sizing: Sizing): Demand {
    const { costs, pageBytes } = this.cluster;
    const { placement, rowIos } = this.spec;
    const rows = sizing.inputRows[0] ?? 0;
    return price(this.cluster, {
      instructions:
        this.overheadInstructions(sizing.degree) +
        (placement === 'local' ? 0 : this.streamInstructions(sizing)) +
        rows * (costs.writeRow + costs.storeRow),
      resultPages: rowIos > 0 ? 0 : pagesOf(rows, this.rowBytes, pageBytes),
      forcedWrites: rows * rowIos,
    });
  }

  start(): Behaviour {
    return this;
  }

  produce(task: Task): Steps {
    return this.spec.rowIos > 0 ? this.#writeRows(task) : this.#writePages(task);
  }

  *#writePages(task: Task): Steps {
    const file = Spill.toNewFile(task, this.rowBytes, { isResult: true });
    for (let rows; (rows = yield task.read()) > 0;) {
      task.charge(rows * (task.costs.writeRow + task.costs.storeRow));
      yield* file.add(task, rows);
      yield task.send(rows);
    }
    yield* file.close(task);
  }

  *#writeRows(task: Task): Steps {
    const file = task.createFile(this.rowBytes, { isResult: true });
    const iosOf = (rows: number) => Math.round(rows * this.spec.rowIos);
    for (let rows, stored = 0; (rows = yield task.read()) > 0;) {
      for (const end = stored + rows; stored < end; stored++) {
        task.charge(task.costs.writeRow + task.costs.storeRow);
        yield* file.scatter(task, iosOf(stored + 1) - iosOf(stored));
      }
      yield task.send(rows);
    }
  }
}
