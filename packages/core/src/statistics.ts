/** A mean and the half-width of its 95% confidence interval. What cannot be known is null. */
export interface Figure {
  readonly mean: number | null;
  readonly ci95: number | null;
}

/** Student's interval over independent observations, such as one from each replication. Skips nulls. */
export function figureOf(observations: readonly (number | null)[]): Figure {
  const values = observations.filter((value) => value !== null);
  const first = values[0];
  if (first === undefined) return { mean: null, ci95: null };
  // Summing differences from the first value keeps the mean of equal values exact.
  const mean = first + sumOf(values, (value) => value - first) / values.length;
  if (values.length === 1) return { mean, ci95: null };
  const variance = sumOf(values, (value) => (value - mean) ** 2) / (values.length - 1);
  return { mean, ci95: student95(values.length - 1) * Math.sqrt(variance / values.length) };
}

/** Such as `254 ms ±0.5%`, or a dash if it is not known. */
export function formatFigure({ mean, ci95 }: Figure, format: (value: number) => string): string {
  if (mean === null) return '-';
  if (mean === 0 || ci95 === null) return format(mean);
  const percent = Math.abs((100 * ci95) / mean);
  return `${format(mean)} ±${percent.toFixed(percent < 9.95 ? 1 : 0)}%`;
}

export function sumOf<T>(items: Iterable<T>, valueOf: (item: T) => number): number {
  let sum = 0;
  for (const item of items) sum += valueOf(item);
  return sum;
}

/** The t that |T| stays below with probability 0.95, by bisection on the angle atan(t / sqrt(freedom)). */
function student95(freedom: number): number {
  let [low, high] = [0, Math.PI / 2];
  for (let step = 0; step < 50; step++) {
    const middle = (low + high) / 2;
    if (centralMass(middle, freedom) < 0.95) low = middle;
    else high = middle;
  }
  return Math.sqrt(freedom) * Math.tan(low);
}

/** P(|T| < t), by the finite series that exists for whole degrees of freedom. */
function centralMass(angle: number, freedom: number): number {
  const cosine = Math.cos(angle);
  const odd = freedom % 2;
  let series = 0;
  for (let power = odd, term = cosine ** odd; power <= freedom - 2; power += 2) {
    series += term;
    term *= (cosine ** 2 * (power + 1)) / (power + 2);
  }
  return odd ? ((angle + Math.sin(angle) * series) * 2) / Math.PI : Math.sin(angle) * series;
}
