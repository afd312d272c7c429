import fc from 'fast-check';
import { expect, test } from 'vitest';
import { VirtualClock } from '@mixload/core';
import { BufferPool, PagedFile } from '@mixload/core/internal';

const HINTS = ['hate', 'plain', 'love'];

class InstantFile extends PagedFile {
  read() {
    return false;
  }
}

const page = fc.oneof(fc.nat(3), fc.nat(70), fc.constantFrom(2 ** 31, 2 ** 40 + 1));
const step = fc.oneof(
  { weight: 9, arbitrary: fc.record({ file: fc.nat(1), page, level: fc.nat(2) }) },
  { weight: 1, arbitrary: fc.record({ reserved: fc.nat(12) }) },
);

test('the pool holds what a plain list in order of use would', () => {
  const property = fc.property(fc.array(step, { minLength: 100, maxLength: 300 }), (steps) => {
    const pool = new BufferPool(new VirtualClock(), 12, 1);
    const files = [new InstantFile(), new InstantFile()];
    let [held, capacity] = [[], 12];
    const evictTo = (count) => {
      while (held.length > Math.max(0, count))
        held.splice(held.indexOf(held.toSorted((a, b) => a.level - b.level)[0]), 1);
    };
    for (const { file, page, level, reserved } of steps) {
      if (reserved !== undefined) {
        pool.reserve(reserved);
        evictTo((capacity = 12 - reserved));
        continue;
      }
      const old = held.find((each) => each.file === file && each.page === page);
      expect(pool.has(files[file], page)).toBe(old !== undefined);
      pool.fetch({ priority: 0 }, files[file], page, HINTS[level]);
      held = held.filter((each) => each !== old);
      evictTo(capacity - 1);
      if (capacity > 0) held.push({ file, page, level: Math.max(level, old?.level ?? 0) });
    }
  });
  fc.assert(property, { seed: 1 });
});
