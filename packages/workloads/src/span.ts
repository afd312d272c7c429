/** When a source is active, counted from the moment of subscription. Both ends are included. */
export interface Span {
  readonly fromSeconds?: number;
  readonly untilSeconds?: number;
}

/** The end of a span in a scheduler's milliseconds, with room for the rounding of many summed gaps. */
export function untilMs({ untilSeconds = Infinity }: Span): number {
  return untilSeconds * 1000 * (1 + 1e-10);
}
