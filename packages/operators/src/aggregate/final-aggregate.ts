import { apportion, shareOf, type ClusterSpec, type Placement, type Site } from '@mixload/core';
import { ACTUAL_ROWS, type Behaviour, type Operator } from '../operator.js';
import { GroupTable } from './group-table.js';
import { HashAggregate, type AggregateSpec } from './hash-aggregate.js';
import { PartialAggregate } from './partial-aggregate.js';

/** Takes in rows or partial results, hashed by group, and gives one row for each group. */
export class FinalAggregate extends HashAggregate {
  readonly kind = 'aggregate';
  readonly label = `aggregate ${this.inputs[0].subject}`;
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  override readonly blockingInputs = 1;

  constructor(
    cluster: ClusterSpec,
    input: Operator,
    spec: AggregateSpec,
    readonly site: Site,
  ) {
    super(cluster, input, spec);
    let source = input;
    while (source instanceof PartialAggregate) source = source.inputs[0];
    this.rows = Math.min(spec.groups, source.rows);
    this[ACTUAL_ROWS] = Math.min(spec.groups, source[ACTUAL_ROWS]);
  }

  withInputs([input]: readonly Operator[]): Operator {
    return new FinalAggregate(this.cluster, input!, this.spec, this.site);
  }

  /** With fewer groups than instances, some get nothing. */
  protected expected(rows: number, degree: number) {
    const { groups } = this.groupingOf(rows);
    const busy = Math.max(1, Math.min(degree, groups));
    const own = { rows: rows / busy, groups: groups / busy };
    return { own, source: own };
  }

  start({ nodes, inputRows, bytesPerNode }: Placement): Behaviour {
    const groups = nodes.map((_, at) => shareOf(this[ACTUAL_ROWS], nodes.length, at));
    const setting = this.settingFor(bytesPerNode);
    const expectedGroups = this.expected(inputRows[0]!, nodes.length).own.groups;
    let tables: GroupTable[];
    return {
      shares(_, allRows) {
        const shares = [...apportion(allRows, groups)];
        tables = shares.map(
          (rows, at) => new GroupTable(setting, { rows, groups: groups[at]! }, expectedGroups),
        );
        return groups[0] === groups.at(-1) ? undefined : shares;
      },
      consume: (task) => tables[task.instance]!.takeIn(task, task),
      produce: (task) => tables[task.instance]!.give(task, groups[task.instance]!),
    };
  }
}
