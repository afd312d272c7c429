/** The paper's equation 4: a hybrid join's block I/Os, for two inputs of `b` blocks in `k` ≥ √b of memory. */
export const hybridIos = (b: number, k: number) => 6 * b - 4 * k + (4 * (b - k)) / (k - 1);
