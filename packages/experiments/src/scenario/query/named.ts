import { isMapping, type Mapping } from '../schema.js';

const STORE_KEYS = ['placement', 'rowIos'];
/** What joins that form one graph have in common. */
const MANNER_KEYS = ['method', 'filter', 'split'];

const pick = (options: Mapping, test: (key: string) => boolean) =>
  Object.fromEntries(Object.entries(options).filter(([key, value]) => value != null && test(key)));

/** A query as written, with other values for some keys of its outermost part, or of what it stores. */
export function withOptions(query: unknown, given: Mapping, isNamed: (name: string) => boolean): unknown {
  const options = pick(given, () => true);
  if (Object.keys(options).length === 0) return query;
  if (!isMapping(query)) return { [isNamed(String(query)) ? 'use' : 'scan']: query, ...options };
  if ('store' in query) {
    const inner = pick(options, (key) => !STORE_KEYS.includes(key));
    const own = pick(options, (key) => STORE_KEYS.includes(key));
    return { ...query, ...own, store: withOptions(query.store, inner, isNamed) };
  }
  if (!Array.isArray(query.join)) return { ...query, ...options };
  const manner = pick(options, (key) => MANNER_KEYS.includes(key));
  const join = query.join.map((input: unknown) =>
    isMapping(input) && 'join' in input ? withOptions(input, manner, isNamed) : input,
  );
  return { ...query, join, ...options };
}
