import { constant, InputError } from '@mixload/core';
import type {
  ClusterSpec,
  Demand,
  Distribution,
  KeyCounts,
  KeyOrder,
  Wait,
  MemoryRange,
  Pace,
  Site,
  Steps,
} from '@mixload/core';
import type { Errand } from '@mixload/core/internal';
import { scaled } from './keys/counts.js';
import { ACTUAL_ROWS, KEYS, Operator, type Behaviour } from './operator.js';
import type { Task } from './runtime/task.js';

export interface WorkOptions {
  /** How many rounds, each one CPU burst and then one visit to a disk picked at random. 1 by default. */
  readonly repeat?: Distribution;
  readonly cpuSeconds?: Distribution;
  readonly diskSeconds?: Distribution;
  /** After the rounds: a time in which it keeps its memory and its place, and uses no CPU or disk. */
  readonly delaySeconds?: Distribution;
  /** Above 1, its bursts are split over its stage's workers, and the plan asks for so many. */
  readonly workers?: number;
  readonly memoryBytes?: number;
  /** Taken in whole before the first round. */
  readonly inputs?: readonly Operator[];
  /** Given after the last round. 0 by default. */
  readonly rows?: number;
  readonly rowBytes?: number;
  /** Of those rows, in proportion. */
  readonly keys?: KeyCounts;
  readonly order?: KeyOrder;
  /** The rows that policies expect, before any `error`. */
  readonly plannedRows?: number;
  /** The times and rows that policies see, over the true ones. 1 by default. */
  readonly error?: number;
}

/** Stated demands on one node, and nothing more. Policies see their means, not what each query draws. */
export function work(cluster: ClusterSpec, options: WorkOptions): Operator {
  return new Work(cluster, options);
}

const [ZERO, ONE] = [constant(0), constant(1)];

class Work extends Operator implements Behaviour {
  readonly kind = 'work';
  readonly label = 'work';
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  readonly rowBytes: number;
  readonly site: Site;
  override readonly inputs: readonly Operator[];
  override readonly blockingInputs: number;
  override readonly isStated = true;
  override readonly order: KeyOrder;
  readonly memory: (() => MemoryRange) | undefined;
  readonly #options: WorkOptions;
  readonly #repeat: Distribution;
  readonly #cpuSeconds: Distribution;
  readonly #diskSeconds: Distribution;

  constructor(cluster: ClusterSpec, options: WorkOptions) {
    super(cluster);
    const { repeat = ONE, cpuSeconds = ZERO, diskSeconds = ZERO, memoryBytes = 0, inputs = [] } = options;
    if (diskSeconds.max > 0 && !cluster.nodes.some((node) => node.disk.count > 0)) {
      throw new InputError('it visits a disk, and no node has one');
    }
    [this.#repeat, this.#cpuSeconds, this.#diskSeconds] = [repeat, cpuSeconds, diskSeconds];
    this.inputs = inputs;
    this.blockingInputs = inputs.length;
    this.#options = options;
    this.order = options.order ?? 'random';
    this[ACTUAL_ROWS] = options.rows ?? 0;
    this.rows = (options.plannedRows ?? this[ACTUAL_ROWS]) * (options.error ?? 1);
    this.rowBytes = options.rowBytes ?? cluster.rowBytes;
    this.site = diskSeconds.max > 0 ? 'one-disk-node' : 'one-node';
    this.memory = memoryBytes > 0 ? () => ({ minBytes: memoryBytes, maxBytes: memoryBytes }) : undefined;
  }

  override [KEYS](): KeyCounts | undefined {
    const { keys } = this.#options;
    return keys && scaled(keys, this[ACTUAL_ROWS]);
  }

  override get workers(): number {
    return this.#options.workers ?? 1;
  }

  demand(): Demand {
    const rounds = this.#repeat.mean * (this.#options.error ?? 1);
    const [cpuSeconds, diskSeconds] = [rounds * this.#cpuSeconds.mean, rounds * this.#diskSeconds.mean];
    return { cpuSeconds, diskSeconds, diskVisits: this.#repeat.mean, pagesRead: 0, tempPagesWritten: 0 };
  }

  pace(phase: number): Pace {
    const { cpuSeconds, diskSeconds } = this.demand();
    return { pages: 1, cpuSeconds: phase === this.inputs.length ? cpuSeconds + diskSeconds : 0 };
  }

  withInputs(inputs: readonly Operator[]): Operator {
    return new Work(this.cluster, { ...this.#options, inputs });
  }

  start(): Behaviour {
    return this;
  }

  *consume(task: Task): Steps {
    while ((yield task.read()) > 0);
  }

  *produce(task: Task): Steps {
    const takesTime = this.#diskSeconds.max > 0 || this.#cpuSeconds.max > 0;
    const count = takesTime ? this.#repeat.draw(task.query.random) : 0;
    yield task.process.runErrand(new Rounds(task, count, this.#cpuSeconds, this.#diskSeconds));
    const { delaySeconds } = this.#options;
    if (delaySeconds) yield task.process.sleep(delaySeconds.draw(task.query.random));
    if (this[ACTUAL_ROWS] > 0) yield task.send(this[ACTUAL_ROWS]);
  }
}

/** Each round is a CPU burst, and then a visit to a disk picked at random. */
class Rounds implements Errand {
  #isAtCpu = false;

  constructor(
    private readonly task: Task,
    private left: number,
    private readonly cpuSeconds: Distribution,
    private readonly diskSeconds: Distribution,
  ) {}

  advance(): Wait {
    const { process, node, query } = this.task;
    const { random } = query;
    for (;;) {
      if (this.#isAtCpu && this.diskSeconds.max > 0) {
        this.#isAtCpu = false;
        // One draw gives both the disk and the place on it.
        const place = random.next() * node.disks.length;
        const number = Math.floor(place);
        if (node.disks[number]!.visit(process, this.diskSeconds.draw(random), place - number)) return true;
      } else {
        if (this.left-- <= 0) return false;
        this.#isAtCpu = true;
        if (this.task.compute(this.cpuSeconds.draw(random))) return true;
      }
    }
  }
}
