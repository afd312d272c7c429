import { formatBytes, InputError, read } from '@mixload/core';
import { LIMITS } from '../limits.js';
import { count, isMapping, mapping, positive, required } from './schema.js';
import { shaped } from './shape.js';

const readCount = count(1, LIMITS.copies);
const readFill = mapping({
  fill: required(positive(read.bytes), 'As many copies as come nearest to this size together.'),
});

/** How many copies a relation has, given the size of one. */
export function readCopies(value: unknown): (copyBytes: number) => number {
  if (!isMapping(value)) {
    const copies = readCount(value);
    return () => copies;
  }
  const { fill } = readFill(value);
  return (copyBytes) => {
    const copies = Math.max(1, Math.round(fill / copyBytes));
    if (copies <= LIMITS.copies) return copies;
    const problem = `filling ${formatBytes(fill)} with ${formatBytes(copyBytes)} each takes over ${LIMITS.copies} copies`;
    throw new InputError(problem, ['fill']);
  };
}
shaped(readCopies, [readCount, readFill]);
