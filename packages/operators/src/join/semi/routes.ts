import { sumOf } from '@mixload/core';
import { apportion } from '@mixload/core/internal';
import { BUILD, PROBE, type Lot } from '../../keys/lot.js';
import { Spread } from '../../keys/spread.js';
import type { Homes } from '../homes.js';
import { evenMarks, movingInput, nodeCounter } from './marks.js';

type Amounts = readonly number[];
/** By sender, and then by receiver. */
export type Flows = readonly Amounts[];

/** Where everything of one semijoin goes. Batches carry only counts, so this stands for what their keys would say. */
export interface Routes {
  /** Those of both inputs, to the instances that match them, and the marks that come back. */
  readonly keys: Flows;
  readonly marks: Flows;
  /** By input, and then by instance. */
  readonly ownMarks: readonly Amounts[];
  readonly moving: number;
  readonly rows: Flows;
  /** By instance. */
  readonly matches: Amounts;
}

const totalOf = (amounts: Amounts) => sumOf(amounts, (amount) => amount);
const sharedOut = (total: number, weights: Amounts) => [
  ...apportion(total, totalOf(weights) > 0 ? weights : weights.map(() => 1)),
];
const added = ([a, b]: readonly Flows[]) =>
  a!.map((own, from) => own.map((amount, to) => amount + b![from]![to]!));

/** Each sender's amount falls among the receivers by their totals, or with `staysLocal` goes to itself. */
function flowsOf(sent: Amounts, received: Amounts, staysLocal: boolean): Flows {
  const spread = new Spread(received);
  return sent.map((amount, from) => {
    const own = received.map(() => 0);
    if (staysLocal) own[from] = amount;
    else spread.deal(amount, (to, part) => (own[to] = part));
    return own;
  });
}

/** `held` is each input's rows by the instance that holds them, and `lots` are the same by where their keys hash. */
export function routesOf(
  { inputs }: Homes,
  held: readonly Amounts[],
  lots: readonly Lot[],
  resultRows: number,
): Routes {
  const totals = held.map(totalOf);
  // An input that is placed by the key has it matched where it lies, and the other's keys follow.
  const leader = inputs.findIndex(({ isPlacedByKey }) => isPlacedByKey);
  const sides = [BUILD, PROBE].map((input) => {
    const [own, rows, other] = [held[input]!, totals[input]!, 1 - input];
    const { isPlacedByKey } = inputs[input]!;
    const shares = held[other]!.map((each) => each / Math.max(1, totals[other]!));
    const nodesOf = nodeCounter(shares, inputs[other]!.isPlacedByKey);
    const byKeys = lots.map((lot) => lot.sumByPartners(input, nodesOf));
    const areKnown = resultRows > 0 && byKeys.every((each) => each !== undefined);
    const marks = Math.round(areKnown ? totalOf(byKeys) : evenMarks(rows, resultRows, nodesOf));
    const hashed = held[leader] ?? lots.map((lot) => lot.rows[input]!);
    const ownMarks = sharedOut(marks, own);
    const made = isPlacedByKey ? ownMarks : sharedOut(marks, areKnown ? byKeys : hashed);
    return {
      ownMarks,
      keys: flowsOf(own, sharedOut(rows, hashed), isPlacedByKey),
      marks: flowsOf(made, ownMarks, isPlacedByKey),
    };
  });
  const moving = movingInput(totals, lots[0]!.rowBytes);
  const [shipped, staying] = [sides[moving]!.ownMarks, sides[1 - moving]!.ownMarks];
  const arePaired = inputs.every(({ isPlacedByKey }) => isPlacedByKey);
  return {
    keys: added(sides.map((side) => side.keys)),
    marks: added(sides.map((side) => side.marks)),
    ownMarks: sides.map((side) => side.ownMarks),
    moving,
    rows: flowsOf(shipped, sharedOut(totalOf(shipped), staying), arePaired),
    matches: sharedOut(
      sumOf(lots, (lot) => lot.matches),
      staying,
    ),
  };
}
