import { sumOf } from '@mixload/core';
import { remembered } from './remembered.js';

/** What a query meets, as the model sees it. */
export interface Conditions {
  /** The mean response that is predicted under them. */
  readonly seconds: number;
  /** Whether another class spills, which keeps a disk busy for long spells. */
  readonly spills: boolean;
}

/** Of a histogram of responses over their predictions, from 2⁻⁸ to 2⁸. */
const [BINS, BINS_PER_DOUBLING] = [256, 16];
const CELLS_PER_DOUBLING = 4;
/** In late queries: the most that a cell's neighbours count for against its own, and the most that one of them does. */
const EVIDENCE = { neighbours: 5, mostOfOne: 20, theory: 0.5 };
/** What one query counts for, in late ones. A far percentile is read off a nearer one, and so learnt sooner. */
const LATE_SHARES = { least: 0.02, most: 0.2 };
/** The cells by which conditions with spills lie from like ones without. */
const SPILL_DISTANCE = 4;
/** A percentile is read where this many queries lie above it, if that is within the slowest tenth. */
const [TAIL_QUERIES, MOST_TAIL_SHARE] = [3, 0.1];

interface Cell {
  readonly level: number;
  readonly spills: boolean;
  readonly ratios: Float64Array;
  weight: number;
  ratioSum: number;
}

const levelOf = ({ seconds }: Conditions) => Math.round(CELLS_PER_DOUBLING * Math.log2(seconds));
const keyOf = (conditions: Conditions) => 2 * levelOf(conditions) + +conditions.spills;

/**
 * Learns how a percentile of responses, or their mean, compares with the predicted mean. Like conditions share a
 * cell, so that a bad spell is held only against those that caused it.
 */
export class Tails {
  readonly #cells = new Map<number, Cell>();
  #count = 0;

  /** `lateShare` is the share of responses above the percentile; undefined for the mean. */
  constructor(private readonly lateShare: number | undefined) {}

  add(conditions: Conditions, responseSeconds: number): void {
    const ratio = responseSeconds / conditions.seconds;
    if (!(conditions.seconds < Infinity && ratio < Infinity)) return;
    const cell = remembered(this.#cells, keyOf(conditions), () => ({
      level: levelOf(conditions),
      spills: conditions.spills,
      ratios: new Float64Array(BINS),
      weight: 0,
      ratioSum: 0,
    }));
    // Later queries weigh more, so that about the last third decides, and what was shunned is tried again.
    const weight = (++this.#count) ** 2;
    const bin = Math.floor(BINS / 2 + BINS_PER_DOUBLING * Math.log2(ratio));
    cell.ratios[Math.max(0, Math.min(BINS - 1, bin))]! += weight;
    cell.weight += weight;
    cell.ratioSum += weight * ratio;
  }

  /** On what is known now, the figure over the predicted mean. Where nothing is known, responses are exponential. */
  ratios(): (conditions: Conditions) => number {
    const { lateShare } = this;
    const theory = Math.log(lateShare === undefined ? 1 : -Math.log(lateShare));
    const cells = [...this.#cells.values()].map((cell) => ({
      ...cell,
      logRatio: Math.log(Math.max(2 ** -8, this.#ratioIn(cell))),
      evidence:
        (cell.weight / this.#count ** 2) *
        Math.min(LATE_SHARES.most, Math.max(LATE_SHARES.least, lateShare ?? 1)),
    }));
    const ratioAt = (level: number, spills: boolean) => {
      const distanceOf = (cell: Cell) =>
        Math.abs(cell.level - level) + SPILL_DISTANCE * +(cell.spills !== spills);
      const sayOf = (cell: (typeof cells)[number]) =>
        distanceOf(cell) && Math.min(EVIDENCE.mostOfOne, cell.evidence) / distanceOf(cell) ** 2;
      const says = EVIDENCE.theory + sumOf(cells, sayOf);
      const nearby = (EVIDENCE.theory * theory + sumOf(cells, (cell) => sayOf(cell) * cell.logRatio)) / says;
      const trust = Math.min(EVIDENCE.neighbours, says);
      const { evidence = 0, logRatio = 0 } = cells.find((cell) => distanceOf(cell) === 0) ?? {};
      return Math.exp((trust * nearby + evidence * logRatio) / (trust + evidence));
    };
    const known = new Map<number, number>();
    return (conditions) =>
      remembered(known, keyOf(conditions), () => ratioAt(levelOf(conditions), conditions.spills));
  }

  #ratioIn({ ratios, weight, ratioSum }: Cell): number {
    if (this.lateShare === undefined) return ratioSum / weight;
    // Too few are late at first. So it takes a lower percentile, and goes on from that as an exponential tail would.
    const share = Math.max(
      this.lateShare,
      Math.min(MOST_TAIL_SHARE, (TAIL_QUERIES * this.#count ** 2) / weight),
    );
    const [high, low] = [quantileOf(ratios, share * weight), quantileOf(ratios, Math.E * share * weight)];
    return high + (high - low) * Math.log(share / this.lateShare);
  }
}

/** The ratio that has this much of a histogram's weight above it. */
function quantileOf(ratios: Float64Array, weight: number): number {
  let [bin, left] = [BINS - 1, weight];
  while (bin > 0 && left > ratios[bin]!) left -= ratios[bin--]!;
  return 2 ** ((bin + 1 - Math.min(1, left / ratios[bin]!) - BINS / 2) / BINS_PER_DOUBLING);
}
