import type { Sizing } from '@mixload/core';
import type { OperatorView, StageView } from '../../views.js';

/** The factor rests on about this many scans. */
const REMEMBERED_SCANS = 100;
/** In doublings. Each new factor has all costs worked out, and measured, anew. */
const LEAST_CHANGE = 0.8;
/** How far one scan's error is taken to lie from the next one's, until that is seen; in doublings, squared. */
const FIRST_VARIANCE = 3;
const DEVIATIONS = 1.5;

/** Learns by how much the estimates of a class's tables are wrong, from the first stage of its first query on. */
export class Misestimate {
  /** Counted over estimated rows. */
  factor = 1;
  /** Of the errors in doublings. Each weighs its table's true size, since a small table's harms nothing. */
  readonly #sums = { bytes: 0, squaredBytes: 0, errors: 0, squaredErrors: 0 };

  get isKnown(): boolean {
    return this.#sums.bytes > 0;
  }

  /** Takes the rows of a stage that has ended, and says whether the factor changed. */
  add({ pipeline, sink }: StageView, rows: number): boolean {
    const { plan } = pipeline[0]!;
    const isTable = pipeline.length === 1 && plan.kind === 'scan' && sink?.plan.memory !== undefined;
    if (!isTable || !(rows > 0 && plan.rows > 0)) return false;
    const [sums, kept] = [this.#sums, 1 - 1 / REMEMBERED_SCANS];
    const [bytes, error] = [rows * plan.rowBytes, Math.log2(rows / plan.rows)];
    sums.bytes = kept * sums.bytes + bytes;
    sums.squaredBytes = kept ** 2 * sums.squaredBytes + bytes ** 2;
    sums.errors = kept * sums.errors + bytes * error;
    sums.squaredErrors = kept * sums.squaredErrors + bytes * error ** 2;
    const factor = 2 ** this.#bias();
    if (factor === 1 ? this.factor === 1 : Math.abs(Math.log2(factor / this.factor)) < LEAST_CHANGE)
      return false;
    this.factor = factor;
    return true;
  }

  /** In doublings. No one factor mends estimates that are more erratic than biased. */
  #bias(): number {
    const { bytes, squaredBytes, errors, squaredErrors } = this.#sums;
    const [mean, count] = [errors / bytes, bytes ** 2 / squaredBytes];
    const variance = squaredErrors / bytes - mean ** 2 + FIRST_VARIANCE / count;
    return Math.abs(mean) > Math.max(LEAST_CHANGE, DEVIATIONS * Math.sqrt(variance)) ? mean : 0;
  }
}

/** The sizing that it really runs in, whatever it was granted for. */
export function trueSizingOf(operator: OperatorView, factor: number): Partial<Sizing> {
  const { plan, nodes } = operator;
  if (factor === 1 || !plan.memory) return {};
  const inputRows = plan.inputs.map(({ kind, rows }) => rows * (kind === 'aggregate' ? 1 : factor));
  // A join that expects too many rows spills the share that it planned to, however few come.
  const degree = nodes!.length;
  const plannedShare =
    plan.kind === 'join' ? operator.bytesAt(degree) / operator.memoryAt(degree).maxBytes : 1;
  const { minBytes, maxBytes } = plan.memory(inputRows, degree);
  const bytes = Math.min(operator.bytesAt(degree), plannedShare * maxBytes);
  return { inputRows, bytesPerNode: Math.max(minBytes, bytes) };
}
