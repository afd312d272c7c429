import { sumOf } from '@mixload/core';

/** Visits to one set of like pages: a level of a tree, or a relation's rows. */
export interface Visits {
  readonly count: number;
  readonly pages: number;
  /** The share of the set's entries that are visited. None is visited twice until all are. */
  readonly coverage: number;
  /** Whether all visits to a page follow each other, so that it need not stay in the pool. */
  readonly isInOrder: boolean;
}

const BISECTIONS = 30;

/** The most visits that one page could get, and the chance of each. */
function slotsOf({ count, pages, coverage }: Visits): [number, number] {
  const slots = Math.max(1, count / (Math.max(coverage, 1e-9) * pages));
  return [slots, Math.min(1, count / (slots * pages))];
}

/** The pages that a part of the visits touch: Waters's form of Yao's count. */
export function touchedBy(visits: Visits, part = 1): number {
  const [slots, chance] = slotsOf(visits);
  return visits.pages * (1 - (1 - chance * part) ** slots);
}

/**
 * The reads that each set causes in a cold LRU pool that they share. By Che's approximation, a page stays for
 * the part of the visits that touches a poolful.
 */
export function coldMisses(sets: readonly Visits[], frames: number): number[] {
  const rivals = sets.filter((visits) => !visits.isInOrder);
  const fits = (part: number) => sumOf(rivals, (visits) => touchedBy(visits, part)) <= frames;
  let stay = fits(1) ? 1 : 0;
  for (let step = 1; stay < 1 && step <= BISECTIONS; step++) if (fits(stay + 2 ** -step)) stay += 2 ** -step;
  return sets.map((visits) => {
    if (visits.isInOrder) return touchedBy(visits);
    const [slots, chance] = slotsOf(visits);
    return touchedBy(visits, stay) + visits.count * (1 - stay) * (1 - chance * stay) ** (slots - 1);
  });
}

/** How many of those reads earlier queries save, if they have filled the pool from the first set on, over so many copies. */
export function warmHits(sets: readonly Visits[], frames: number, copies: number): number[] {
  return sets.map((visits) => {
    const cached = Math.max(0, Math.min(frames, copies * visits.pages));
    const touched = touchedBy(visits);
    frames -= cached;
    // A sweep that does not fit evicts each page before its next turn.
    if (visits.isInOrder && touched > cached) return 0;
    return (Math.min(touched, cached) * cached) / (copies * visits.pages);
  });
}
