/**
 * Keys that are unique, and uneven under a split by range: their density rises evenly from 0 to 1 over twice as
 * many values as rows, so that bucket i of H gets the share (2i + 1) / H².
 */
export default {
  kind: 'keys',
  name: 'ramp',
  create: ({ rows }: { rows: number }) => new Float64Array(2 * rows).map((_, key) => 2 * key + 1),
};
