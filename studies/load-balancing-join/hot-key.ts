const [KEYS, BUCKETS] = [1000, 25];
const BUCKET_KEYS = KEYS / BUCKETS;

/** Key 0 has `share` of the rows. The rest fall evenly on 25 equal ranges of keys, the first among them. */
export default {
  kind: 'keys',
  name: 'hot-key',
  create: ({ options: { share } }: { options: { share: number } }) =>
    Array.from({ length: KEYS }, (_, key) => {
      if (share === 0 || key >= BUCKET_KEYS) return (1 - share) / KEYS;
      return key === 0 ? share : (1 - share) / BUCKETS / (BUCKET_KEYS - 1);
    }),
};
