/** The paper's costs, in milliseconds, for inputs of so many pages. */

export const MEMORY_PAGES = 100;
const [SEQUENTIAL_MS, RANDOM_MS] = [10, 30];

type Cost = (inner: number, outer: number) => number;

const sorting = (pages: number) => (SEQUENTIAL_MS + RANDOM_MS) * pages;

export const merge: Cost = (inner, outer) => sorting(inner) + sorting(outer);

export const hybrid: Cost = (inner, outer) => {
  const writeMs = inner > 2 * MEMORY_PAGES ? RANDOM_MS : SEQUENTIAL_MS;
  return (writeMs + SEQUENTIAL_MS) * Math.max(0, 1 - MEMORY_PAGES / inner) * (inner + outer);
};

export const heapFilter: Cost = (inner, outer) =>
  (outer / (2 * MEMORY_PAGES)) * inner * SEQUENTIAL_MS + sorting(inner);

export const alternating: Cost = (inner, outer) =>
  ((outer / (1.5 * MEMORY_PAGES)) * (inner - 1) + 1) * SEQUENTIAL_MS + sorting(inner);
