/**
 * How many writes come before the end, when `pages` fill some buffers evenly from a pool and the largest buffer is
 * written each time that the pool is empty. The first write takes an even share of the pool. Later ones grow to
 * about twice that, as the buffers fall out of step.
 */
export function largestFirstWrites(pages: number, buffers: number, poolPages: number): number {
  const pools = Math.max(0, pages / poolPages - 1);
  if (pools === 0) return 0;
  // Each write makes the next larger by this factor, until all have had their turn.
  const growth = Math.log1p(1 / buffers);
  const firstRound = Math.expm1(buffers * growth);
  if (pools < firstRound) return Math.ceil(Math.log1p(pools) / growth);
  return buffers + ((pools - firstRound) * (buffers + 1)) / 2 + 0.5;
}
