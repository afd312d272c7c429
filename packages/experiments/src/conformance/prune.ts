import { isData } from '../scenario/paths.js';

/** The data with one key or item left out, in every way, the outermost first. */
function* smallerThan(data: unknown): Generator<unknown> {
  if (Array.isArray(data)) {
    for (const at of data.keys()) yield data.toSpliced(at, 1);
    for (const [at, item] of data.entries())
      for (const smaller of smallerThan(item)) yield data.with(at, smaller);
  } else if (isData(data)) {
    const entries = Object.entries(data);
    for (const at of entries.keys()) yield Object.fromEntries(entries.toSpliced(at, 1));
    for (const [key, child] of entries)
      for (const smaller of smallerThan(child)) yield { ...data, [key]: smaller };
  }
}

/** Leaves out keys and items for as long as `isStillSo`. A generator only shrinks values within its own shape. */
export async function prune<T>(data: T, isStillSo: (smaller: T) => Promise<boolean>): Promise<T> {
  for (const smaller of smallerThan(data))
    if (await isStillSo(smaller as T)) return prune(smaller as T, isStillSo);
  return data;
}
