import { InputError, pagesOf, sumOf, type Chosen } from '@mixload/core';
import { resolveChoice, shareOf } from '@mixload/core/internal';
import type {
  AnyOptions,
  Choice,
  ClusterSpec,
  Demand,
  MemoryRange,
  Pace,
  Placement,
  PlugIn,
  Sizing,
  Steps,
} from '@mixload/core';
import { madeBy } from './made-by.js';
import type { PageRange } from './join/method.js';
import { ACTUAL_ROWS, Operator, type Behaviour } from './operator.js';
import { price, type Bill } from './price.js';
import type { Task } from './runtime/task.js';

/** What one instance of an operator has to do, in one query. */
export interface Instance {
  /** What it will get from each input, and what it must give. */
  readonly inputRows: readonly number[];
  readonly rows: number;
  /** As it stands now. */
  readonly grantPages: number;
}

export interface OperatorRun {
  /** Takes in a blocking input whole. */
  consume?(task: Task, input: number): Steps;
  /** Reads the streaming input to its end, if there is one, and sends exactly the instance's rows. */
  produce(task: Task): Steps;
}

/** An operator with its options, over inputs of given widths. */
export interface OperatorAlgorithm {
  /** How many inputs, from the first, it takes in whole before its first row. At most one more streams. All by default. */
  readonly blockingInputs?: number;
  /** By default, those of its widest input. */
  readonly rowBytes?: number;
  readonly followsGrant?: boolean;
  /** Whether it runs on the nodes of its one, streaming input, where each instance reads the rows made beside it. */
  readonly staysWithInput?: boolean;
  /** What all instances together give, from inputs of so many rows. Asked of the truth and of the estimates. */
  rows(inputRows: readonly number[]): number;
  /** These two are for one instance and its rows. With no `memory`, it needs no grant. */
  memory?(inputRows: readonly number[]): PageRange;
  estimate(inputRows: readonly number[], pages: number): Bill;
  start(instance: Instance): OperatorRun;
}

export interface OperatorDefinition<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'operator';
  create(context: {
    readonly cluster: ClusterSpec;
    readonly options: Options;
    readonly rowBytes: readonly number[];
  }): OperatorAlgorithm;
}

/** Gives an operator its types, and returns it unchanged. */
export function defineOperator<Options = AnyOptions>(
  definition: OperatorDefinition<Options>,
): OperatorDefinition<Options> {
  return definition;
}

const FAMILY = {
  kind: 'operator',
  noun: 'operator',
  fullNoun: 'operator of your own',
  builtIns: {},
} as const;

/** An operator of one's own. It runs on any nodes, and each instance gets an even share of each input. */
export function custom(
  cluster: ClusterSpec,
  choice: Choice<OperatorDefinition>,
  inputs: readonly Operator[],
): Operator {
  return new Custom(cluster, resolveChoice<OperatorDefinition>(FAMILY, choice), inputs);
}

class Custom extends Operator {
  readonly kind = 'custom';
  readonly label: string;
  readonly site: 'any-nodes' | 'with-input';
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  readonly rowBytes: number;
  readonly followsGrant: boolean;
  readonly memory: ((inputRows: readonly number[], degree: number) => MemoryRange) | undefined;
  override readonly blockingInputs: number;
  readonly #chosen: Chosen<OperatorDefinition>;
  readonly #algorithm: OperatorAlgorithm;

  constructor(
    cluster: ClusterSpec,
    chosen: Chosen<OperatorDefinition>,
    override readonly inputs: readonly Operator[],
  ) {
    super(cluster);
    const { definition, options } = (this.#chosen = chosen);
    const widths = inputs.map((input) => input.rowBytes);
    const algorithm = (this.#algorithm = madeBy(
      definition,
      () => definition.create({ cluster, options, rowBytes: widths }),
      ['rows', 'estimate', 'start'],
    ));
    this.label = `${definition.name} ${inputs.map((input) => input.subject).join(', ')}`.trim();
    this.rows = algorithm.rows(inputs.map((input) => input.rows));
    this[ACTUAL_ROWS] = Math.round(algorithm.rows(inputs.map((input) => input[ACTUAL_ROWS])));
    this.rowBytes = algorithm.rowBytes ?? (Math.max(0, ...widths) || cluster.rowBytes);
    this.followsGrant = algorithm.followsGrant === true;
    this.blockingInputs = algorithm.blockingInputs ?? inputs.length;
    this.site = algorithm.staysWithInput ? 'with-input' : 'any-nodes';
    if (algorithm.staysWithInput && (inputs.length !== 1 || this.blockingInputs !== 0))
      throw new InputError(
        `"${definition.name}" stays with its input, so it must have one input, which streams`,
        ['inputs'],
      );
    this.memory =
      algorithm.memory && ((rows, degree) => this.pageRange(rows, degree, (own) => algorithm.memory!(own)));
    if (!(this.rows >= 0 && this[ACTUAL_ROWS] >= 0 && Number.isSafeInteger(this[ACTUAL_ROWS])))
      throw new InputError(`"${definition.name}" says that it gives ${this.rows} rows; expected 0 or more`);
    if (![0, 1].includes(inputs.length - this.blockingInputs)) {
      const { blockingInputs } = this;
      throw new InputError(
        `got ${inputs.length}; "${definition.name}" takes ${blockingInputs} whole, and at most one more`,
        ['inputs'],
      );
    }
  }

  withInputs(inputs: readonly Operator[]): Operator {
    return new Custom(this.cluster, this.#chosen, inputs);
  }

  demand(sizing: Sizing): Demand {
    const { degree } = sizing;
    const bill = this.#estimate(sizing);
    const instructions =
      this.overheadInstructions(degree) + this.streamInstructions(sizing) + degree * bill.instructions;
    return price(this.cluster, { ...bill, instructions }, degree);
  }

  /** Its work is taken to be spread evenly over the rows that it takes in. */
  pace(phase: number, sizing: Sizing): Pace {
    const { inputRows, degree } = sizing;
    const rows = inputRows[phase];
    if (rows === undefined) return this.outputPace(0, 0);
    const { instructions, tempWrites } = this.#estimate(sizing);
    const share =
      (degree * rows) /
      Math.max(
        1,
        sumOf(inputRows, (each) => each),
      );
    const pages = pagesOf(rows, this.inputs[phase]!.rowBytes, this.cluster.pageBytes);
    return this.inputPace(
      phase,
      rows,
      share * instructions,
      (share * (tempWrites?.pages ?? 0)) / Math.max(1, pages),
    );
  }

  start(placement: Placement): Behaviour {
    const { pageBytes } = this.cluster;
    const runs = placement.nodes.map((_, at, { length }) => {
      const instance = {
        inputRows: this.inputs.map((input) => shareOf(input[ACTUAL_ROWS], length, at)),
        rows: shareOf(this[ACTUAL_ROWS], length, at),
        get grantPages() {
          return Math.floor(placement.bytesPerNode / pageBytes);
        },
      };
      return madeBy(
        this.#chosen.definition,
        () => this.#algorithm.start(instance),
        this.blockingInputs > 0 ? ['consume', 'produce'] : ['produce'],
      );
    });
    return {
      consume: (task, input) => runs[task.instance]!.consume!(task, input),
      produce: (task) => runs[task.instance]!.produce(task),
    };
  }

  #estimate({ inputRows, degree, bytesPerNode }: Sizing): Bill {
    return this.#algorithm.estimate(
      inputRows.map((rows) => rows / degree),
      Math.floor(bytesPerNode / this.cluster.pageBytes),
    );
  }
}
