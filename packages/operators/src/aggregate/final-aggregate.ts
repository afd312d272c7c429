import { pagesOf, sumOf } from '@mixload/core';
import { apportion } from '@mixload/core/internal';
import type { ClusterSpec, Demand, Placement, Site, Sizing } from '@mixload/core';
import { ACTUAL_ROWS, type Behaviour, type Operator } from '../operator.js';
import { price } from '../price.js';
import { GroupTable } from './group-table.js';
import type { Grouping } from './grouping.js';
import { groupingOf, HashAggregate, type AggregateSpec } from './hash-aggregate.js';
import { likelyDegree, PartialAggregate } from './partial-aggregate.js';
import { allOf, type Intake } from './table-estimate.js';

function sharesOf(weights: readonly number[]): number[] | undefined {
  const all = sumOf(weights, (weight) => weight);
  return all > 0 ? weights.map((weight) => weight / all) : undefined;
}

/** Takes in rows or partial results, hashed by group, and gives one row for each group. */
export class FinalAggregate extends HashAggregate {
  readonly kind = 'aggregate';
  readonly label = `aggregate ${this.inputs[0].subject}`;
  readonly rows: number;
  readonly [ACTUAL_ROWS]: number;
  override readonly blockingInputs = 1;
  /** The groups of the rows that truly come, and of those that are expected. */
  readonly #actual: Grouping;
  readonly #expected: Grouping;

  constructor(
    cluster: ClusterSpec,
    input: Operator,
    spec: AggregateSpec,
    readonly site: Site,
  ) {
    super(cluster, input, spec);
    const isMerging = input instanceof PartialAggregate;
    const source = isMerging ? input.inputs[0] : input;
    const arriving = (rows: number) => {
      const all = groupingOf(spec, rows);
      return isMerging ? all.partials(likelyDegree(source, cluster.nodes.length)) : all;
    };
    this.#expected = arriving(source.rows);
    this.#actual = arriving(source[ACTUAL_ROWS]);
    this.rows = this.#expected.groups;
    this[ACTUAL_ROWS] = this.#actual.groups;
  }

  withInputs([input]: readonly Operator[]): Operator {
    return new FinalAggregate(this.cluster, input!, this.spec, this.site);
  }

  /** Nearly all its work is done as rows come in, by the instances that their groups hash to. */
  override demand(sizing: Sizing): Demand {
    const { cluster } = this;
    const {
      degree,
      inputRows: [rows = 0],
    } = sizing;
    const { inInstructions, outInstructions, firstPages, spilledPages, busy } = this.estimate(sizing);
    const starting = degree * this.startInstructions;
    const takingIn = {
      instructions: starting + this.streamInstructions(sizing) + busy * inInstructions,
      tempWrites: { pages: firstPages },
    };
    const givingOut = {
      instructions: this.overheadInstructions(degree) - starting + busy * outInstructions,
      tempWrites: { pages: spilledPages - firstPages },
      tempReads: { pages: spilledPages },
    };
    const pages = cluster.nodes.length > 1 ? pagesOf(rows, this.inputs[0].rowBytes, cluster.pageBytes) : 0;
    const parts = this.#arriving(rows).parts(degree);
    const phases = [
      {
        ...price(cluster, takingIn, busy),
        cpuShares: sharesOf(parts.map((part) => part.rows)),
        receiveSeconds: price(cluster, { instructions: pages * cluster.costs.receivePage }).cpuSeconds,
      },
      { ...price(cluster, givingOut, busy), cpuShares: sharesOf(parts.map((part) => part.groups)) },
    ];
    return { ...super.demand(sizing), phases };
  }

  /** With fewer groups than instances, some get nothing. */
  protected override expected(rows: number, degree: number): Intake {
    const all = this.#arriving(rows);
    return allOf(all.meanPart(Math.max(1, Math.min(degree, all.groups))));
  }

  start({ nodes, inputRows, bytesPerNode }: Placement): Behaviour {
    const parts = this.#actual.parts(nodes.length);
    const weights = parts.map((part) => (this.#actual.isEven ? part.groups : part.rows));
    const setting = this.settingFor(bytesPerNode);
    const expectedGroups = this.expected(inputRows[0]!, nodes.length).groups;
    let tables: GroupTable[];
    return {
      shares(_, allRows) {
        const shares = [...apportion(allRows, weights)];
        tables = parts.map(
          (part, at) => new GroupTable(setting, part.over(shares[at]!), expectedGroups, part.groups),
        );
        return weights.every((weight) => weight === weights[0]) ? undefined : shares;
      },
      consume: (task) => tables[task.instance]!.takeIn(task, task),
      produce: (task) => tables[task.instance]!.give(task),
    };
  }

  #arriving(rows: number): Grouping {
    return this.spec.shape ? this.#expected.over(rows) : groupingOf(this.spec, rows);
  }
}
