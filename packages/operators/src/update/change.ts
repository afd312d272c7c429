import type { ClusterSpec, Demand, Sizing, Steps, WorkingSet } from '@mixload/core';
import { pagesOfAllCopies } from '../machine/layout.js';
import { ACTUAL_ROWS, Operator, type Behaviour } from '../operator.js';
import { price } from '../price.js';
import type { Task } from '../runtime/task.js';
import type { RowChange, RowFiles } from './row-files.js';

export interface ChangeSpec extends RowChange {
  readonly kind: 'insert' | 'delete' | 'update';
  readonly files: RowFiles;
  /** The node on which the row changes, and all those that must look for it. */
  readonly holder: number;
  readonly site: readonly number[];
  /** Whether the row is sent on, to be inserted elsewhere. */
  readonly sendsRow?: boolean;
}

/** Changes one row on one node. Its input, if it has one, brings the row. */
export class Change extends Operator implements Behaviour {
  readonly kind: string;
  readonly label: string;
  readonly rows = 1;
  readonly [ACTUAL_ROWS] = 1;
  readonly rowBytes: number;
  readonly site: readonly number[];
  readonly workingSet: WorkingSet | undefined;
  readonly reads: WorkingSet | undefined;
  override readonly keepsRows: boolean;
  override readonly startInstructions = this.cluster.costs.startUpdate;
  override readonly endInstructions = this.cluster.costs.endUpdate;

  constructor(
    cluster: ClusterSpec,
    private readonly spec: ChangeSpec,
    override readonly inputs: readonly Operator[] = [],
  ) {
    super(cluster);
    const { files, through } = spec;
    const { relation } = files;
    this.kind = spec.kind;
    this.label = `${spec.kind} ${relation.name}`;
    this.rowBytes = relation.rowBytes;
    this.site = spec.site;
    this.keepsRows = !spec.sendsRow;
    if (through === undefined) return;
    this.workingSet = pagesOfAllCopies(relation, files.search(through).index, cluster.pageBytes);
    this.reads = pagesOfAllCopies(relation, undefined, cluster.pageBytes);
  }

  demand({ degree, poolBytes = 0 }: Sizing): Demand {
    const bill = this.spec.files.bill(this.spec, degree, poolBytes);
    return price(this.cluster, {
      ...bill,
      instructions: bill.instructions + this.overheadInstructions(degree),
    });
  }

  start(): Behaviour {
    return this;
  }

  *produce(task: Task): Steps {
    const { files, holder, through } = this.spec;
    if (task.node.id !== holder) return yield* files.search(through!).descend(task, task.random.next());
    if (this.inputs.length > 0) while ((yield task.read()) > 0);
    yield* files.change(task, this.spec);
    yield task.send(1);
  }
}
