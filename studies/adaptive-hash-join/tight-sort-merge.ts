import { defineJoinMethod, builtInJoinMethods } from 'mixload/operators';

const sortMerge = builtInJoinMethods['sort-merge']!;

export default defineJoinMethod({
  ...sortMerge,
  name: 'tight-sort-merge',
  about: 'Sort-merge, which accepts a grant that is too small for a single merge.',
  create(context) {
    const algorithm = sortMerge.create(context);
    const { minPages } = algorithm.memory([0, 0]);
    return { ...algorithm, memory: (rows) => ({ ...algorithm.memory(rows), minPages }) };
  },
});
