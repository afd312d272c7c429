import { sumOf } from '@mixload/core';
import { shareOf } from '@mixload/core/internal';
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

/**
 * Of an input that is placed by the join key, or 0 if its rows must be split anew. A hash modulo a multiple of the
 * fragments only cuts each of them further.
 */
export function instancesPerFragment({ fragmentsOf }: Operator, fragments: number, degree: number): number {
  if (fragments === degree) return 1;
  return fragmentsOf?.placement === 'hash' && fragments > 1 && degree % fragments === 0
    ? degree / fragments
    : 0;
}

/**
 * The probe rows that filters of so many bits let through, where keys are not stated. Those that match give a row
 * each at least, and any other passes if a build row happens to have set its bit.
 */
export function passingRows(
  inputRows: readonly number[],
  resultRows: number,
  degree: number,
  bits: number,
): number {
  const [buildRows, probeRows] = [inputRows[0]!, inputRows.at(-1)!];
  if (bits === 0) return probeRows;
  const matching = Math.min(probeRows, resultRows);
  return matching - (probeRows - matching) * Math.expm1(-buildRows / degree / bits);
}

type Division = Pick<Behaviour, 'shares' | 'filters'> & { readonly lots: readonly Lot[] };

/** Each instance's rows, and what the exchanges must know to bring just those. */
export function divideInputs(
  spec: JoinSpec,
  nodes: readonly number[],
  isWhole: readonly boolean[],
): Division {
  const { inputs, inputKeys, actualRows, filterBits, split } = spec;
  const offered = inputs.map((input) => input[ACTUAL_ROWS]);
  const rowBytes = inputs.map((input) => input.rowBytes);
  const keys = inputKeys();
  const isFilteredByKey = keys.every((counts) => counts !== undefined);
  const rows = isFilteredByKey
    ? offered
    : offered.with(-1, Math.round(passingRows(offered, actualRows, nodes.length, filterBits)));
  const keyed = Lot.of(rows, rowBytes, keys, split);
  // Keys that were scaled to the rows of a part of a larger join may have lost their few matches in the rounding.
  const all = keyed.matches === 0 && actualRows > 0 ? Lot.of(rows, rowBytes) : keyed;
  const parts = nodes.length > 1 ? all.cut(nodes.length) : [all];
  const lots = filterBits > 0 ? parts.map((lot) => lot.filtered(filterBits)) : parts;
  const filters =
    filterBits > 0
      ? [
          new Quota(
            sumOf(lots, (lot) => lot.probeRows),
            offered.at(-1)!,
          ),
        ]
      : undefined;
  if (all.hasKeys) return { lots, filters, shares: (input) => lots.map((lot) => lot.rows[input]!) };
  const widths = inputs.map((input, at) =>
    isWhole[at] && input.fragmentRows
      ? instancesPerFragment(input, input.fragmentRows.length, nodes.length)
      : 0,
  );
  return widths.some(Boolean) ? byFragments({ lots, filters }, inputs, widths, nodes) : { lots, filters };
}

/** Where each fragment of an input has so many instances to itself, they share its rows, which are filtered apart. */
function byFragments(
  even: Division,
  inputs: readonly Operator[],
  widths: readonly number[],
  nodes: readonly number[],
): Division {
  const [filter] = even.filters ?? [];
  const filters =
    filter && widths.at(-1)
      ? inputs.at(-1)!.fragmentRows!.map((rows) => new Quota(filter.of(rows), rows))
      : even.filters;
  const shares = inputs.map(({ site, fragmentRows }, input) => {
    const own = even.lots.map((lot) => lot.rows[input]!);
    const width = widths[input]!;
    if (width === 0) return own;
    const sent = filters && input === inputs.length - 1 ? filters.map(({ part }) => part) : fragmentRows!;
    pairUp(site as readonly number[], nodes, width).forEach(
      (instance, at) => (own[instance] = shareOf(sent[Math.floor(at / width)]!, width, at % width)),
    );
    return own;
  });
  const lotOf = ({ rowBytes }: Lot, at: number) =>
    Lot.of(
      shares.map((own) => own[at]!),
      rowBytes,
    );
  return { lots: even.lots.map(lotOf), filters };
}
