import { Random, type KeyOrder } from '@mixload/core';

/** How a heap's runs come about. Their lengths are in loads of the heap. */
export interface RunLengths {
  /** What to expect of the first, and of each later one. */
  readonly first: number;
  readonly later: number;
  /** About how far from there an early run may end. */
  readonly deviation: number;
  /** Those of one heap, from when it is first full. */
  draw(random: Random): Iterator<number, never>;
}

/** A run's length in loads hardly depends on the size of the heap, so this many keys stand for all its rows. */
const SAMPLED_KEYS = 256;

export function fixedLengths(first: number, later = first): RunLengths {
  return {
    first,
    later,
    deviation: 0,
    *draw() {
      for (let loads = first; ; loads = later) yield loads;
    },
  };
}

/** By replacement selection. The means are from Knuth, "The Art of Computer Programming", section 5.4.1. */
export function selectedLengths(order: KeyOrder, alternates = false): RunLengths {
  if (order === 'sorted') return fixedLengths(Infinity);
  if (order === 'reversed') return fixedLengths(1, alternates ? Infinity : 1);
  return {
    first: Math.E - 1,
    later: alternates ? 1.5 : 2,
    deviation: 1 / Math.sqrt(SAMPLED_KEYS),
    // A stream of its own keeps its runs the same however its batches fall among those of other heaps.
    draw: (random) => select(new Random(random.below(2 ** 32)), alternates),
  };
}

/** Each key that leaves is replaced. A new key that is already passed waits for the next run. */
function* select(random: Random, alternates: boolean): Generator<number, never> {
  let waiting = Array.from({ length: SAMPLED_KEYS }, () => random.next());
  for (;;) {
    const falling = waiting.sort((a, b) => b - a);
    let length = 0;
    for (waiting = []; falling.length > 0; length++) {
      const key = random.next();
      if (key < falling.pop()!) waiting.push(alternates ? 1 - key : key);
      else falling.splice(falling.findLastIndex((other) => other > key) + 1, 0, key);
    }
    yield length / SAMPLED_KEYS;
  }
}

/**
 * How much of a full heap belongs to the run under way, which has given `done` of its `length`. New keys fall
 * behind a run as often as it has got far, so the rows that wait grow with the square of that.
 */
export function partInHeap(heap: number, done: number, length: number): number {
  return Math.min(length - done, heap * (1 - (done / length) ** 2));
}

/** The runs expected of an input: those begun as it flows, and how much of the heap then goes to the last. */
export function expectRuns({ first, later }: RunLengths, input: number, heap: number) {
  const done = input - heap;
  if (done <= 0) return { begun: 0, lastPart: 0 };
  const [firstLength, length] = [Math.round(first * heap), later * heap];
  if (done <= firstLength) return { begun: 1, lastPart: partInHeap(heap, done, firstLength) };
  const whole = Math.max(0, Math.ceil((done - firstLength) / length) - 1);
  const lastDone = done - firstLength - (whole > 0 ? whole * length : 0);
  return { begun: 2 + whole, lastPart: partInHeap(heap, lastDone, length) };
}

/** The mean number of runs of a whole input. Where a run ends just about as the input does, it may go either way. */
export function meanRunCount(lengths: RunLengths, input: number, heap: number): number {
  const countWith = (shift: number) => {
    const { begun, lastPart } = expectRuns({ ...lengths, first: lengths.first + shift }, input, heap);
    return begun + Number(lastPart < heap);
  };
  return (countWith(-lengths.deviation) + countWith(lengths.deviation)) / 2;
}
