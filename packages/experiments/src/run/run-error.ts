/** A run that cannot go on, though its input was valid. */
export class RunError extends Error {
  override readonly name = 'RunError';
}
