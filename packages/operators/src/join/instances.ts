import { Lot } from '../keys/lot.js';
import { ACTUAL_ROWS, KEYS, type Behaviour, type Operator } from '../operator.js';
import { pairUp } from '../runtime/exchange.js';
import { Quota } from '../runtime/quota.js';
import type { JoinSpec } from './join.js';

/**
 * An input that is placed by the join key need not be split. The larger such input decides where each key is
 * joined, and the other must follow it row by row, unless it is placed just the same. Fragments are even, so
 * where keys are stated they cannot be what decides.
 */
export function wholeInputs(inputs: readonly Operator[], on: string | undefined): boolean[] {
  const placementOf = ({ fragmentsOf: relation, site }: Operator) =>
    on !== undefined && relation?.placedBy === on && relation.placement !== 'round-robin'
      ? `${relation.placement} ${String(site)}`
      : undefined;
  const [leader] = inputs.filter(placementOf).sort((a, b) => b.pages - a.pages);
  const isEven = leader !== undefined && inputs.every((input) => !input[KEYS]());
  return inputs.map((input) => isEven && placementOf(input) === placementOf(leader));
}

/** Each instance's rows, and what the exchanges must know to bring just those. */
export function divideInputs(
  { inputs, inputKeys, actualRows, filter, split }: JoinSpec,
  nodes: readonly number[],
  isWhole: readonly boolean[],
): Pick<Behaviour, 'shares' | 'filters'> & { lots: Lot[] } {
  const offered = inputs.map((input) => input[ACTUAL_ROWS]);
  const rowBytes = inputs.map((input) => input.rowBytes);
  const keys = inputKeys();
  const probe = inputs.length - 1;
  const areKeysKnown = keys.every((counts) => counts !== undefined);
  // A filter lets through only the probe rows that match, and each of those gives a row at least.
  const rows = filter && !areKeysKnown ? offered.with(probe, Math.min(offered[probe]!, actualRows)) : offered;
  const keyed = Lot.of(rows, rowBytes, keys, split);
  // Keys that were scaled to the rows of a part of a larger join may have lost their few matches in the rounding.
  const all = keyed.matches === 0 && actualRows > 0 ? Lot.of(rows, rowBytes) : keyed;
  const passing = filter ? all.filtered(Infinity) : all;
  const lots = nodes.length > 1 ? passing.cut(nodes.length) : [passing];
  const sharedFilter = filter ? [new Quota(passing.probeRows, offered[probe]!)] : undefined;
  if (passing.hasKeys)
    return { lots, filters: sharedFilter, shares: (input) => lots.map((lot) => lot.rows[input]!) };

  const fragments = inputs.map((input, at) => (isWhole[at] ? input.fragmentRows : undefined));
  if (fragments.every((each) => each?.length !== nodes.length)) return { lots, filters: sharedFilter };
  const probeShare = new Quota(passing.probeRows, offered[probe]!);
  let filters = sharedFilter;
  const byInstance = inputs.map(({ site }, input) => {
    let own = fragments[input];
    if (own?.length !== nodes.length) return lots.map((lot) => lot.rows[input]!);
    if (input === probe && filter)
      own = (filters = own.map((all) => new Quota(probeShare.of(all), all))).map(({ part }) => part);
    const shares = Array<number>(nodes.length);
    pairUp(site as readonly number[], nodes).forEach(
      (instance, producer) => (shares[instance] = own[producer]!),
    );
    return shares;
  });
  return {
    lots: nodes.map((_, at) =>
      Lot.of(
        byInstance.map((shares) => shares[at]!),
        rowBytes,
      ),
    ),
    filters,
  };
}
