import { describeValue, InputError, type KeyPath } from '@mixload/core';
import { builtInPolicies } from '@mixload/scheduler';
import { LIMITS } from '../limits.js';
import { isMapping, type Mapping } from './schema.js';

/** A policy written in code looks like a mapping, but is not the scenario's to look into. */
export const isData = (value: unknown): value is Mapping =>
  isMapping(value) && typeof value.create !== 'function';

export function isPlainData(value: unknown): boolean {
  if (Array.isArray(value) || isData(value)) return Object.values(value).every(isPlainData);
  return value === null || (typeof value !== 'object' && typeof value !== 'function');
}

export function childOf(parent: unknown, key: string | number): unknown {
  if (Array.isArray(parent)) return typeof key === 'number' ? parent[key] : undefined;
  return isData(parent) && Object.hasOwn(parent, key) ? parent[key] : undefined;
}

export const startsWith = (path: KeyPath, start: KeyPath) => start.every((key, at) => path[at] === key);

/** Splits `classes.a.query.join.0` into keys. A name with dots in it is found if the data has it. */
export function parsePath(data: unknown, dotted: string): KeyPath {
  const words = dotted.replace(/\[(\d+)\]/g, '.$1').split('.');
  if (words.includes('') || words.length > LIMITS.depth) {
    throw new InputError(`got ${describeValue(dotted)}; expected a path such as policies.memory`);
  }
  const path: (string | number)[] = [];
  for (let parent = data; words.length > 0; parent = childOf(parent, path.at(-1)!)) {
    let length = words.length;
    while (length > 1 && childOf(parent, words.slice(0, length).join('.')) === undefined) length--;
    const key = words.splice(0, length).join('.');
    path.push(Array.isArray(parent) && /^\d+$/.test(key) ? Number(key) : key);
  }
  return path;
}

const POLICY_KINDS = Object.keys(builtInPolicies);

/** A copy of `data` with one value replaced, or added. */
export function withValue(data: unknown, path: KeyPath, value: unknown, depth = 0): unknown {
  const key = path[depth];
  if (key === undefined) return value;
  const fail = (problem: string) => new InputError(problem, path);
  if (Array.isArray(data)) {
    if (typeof key !== 'number' || key >= data.length)
      throw fail(`expected a position from 0 to ${data.length - 1}`);
    return data.with(key, withValue(data[key], path, value, depth + 1));
  }
  // A policy or a workload given by name alone can still take an option.
  const isChoice = path[depth - 2] === 'policies' || (depth === 1 && path[0] === 'workload');
  const isBarePolicy = isChoice && data !== undefined && data !== null && !isData(data);
  const isAuto = path[depth - 1] === 'policies' && data === 'auto';
  const kinds = depth === 1 ? POLICY_KINDS : POLICY_KINDS.filter((kind) => kind !== 'admission');
  const spelt = isAuto ? Object.fromEntries(kinds.map((kind) => [kind, data])) : data;
  const parent = isBarePolicy ? { use: data } : (spelt ?? {});
  if (!isData(parent))
    throw fail(`${String(path[depth - 1])} is ${describeValue(parent)}, which has no keys`);
  return { ...parent, [key]: withValue(childOf(parent, key), path, value, depth + 1) };
}

/** A copy of `data` with each text replaced. It refuses data that is too deep, too large, or circular. */
export function mapTexts(data: unknown, replace: (text: string, path: KeyPath) => unknown): unknown {
  const path: (string | number)[] = [];
  let values = 0;
  const visitChild = (child: unknown, key: string | number): unknown => {
    if (path.push(key) > LIMITS.depth) {
      throw new InputError(`it is nested too deeply; the limit is ${LIMITS.depth} levels`, path.slice(0, 3));
    }
    if (++values > LIMITS.values)
      throw new InputError(`it has too many values; the limit is ${LIMITS.values}`);
    const result = visit(child);
    path.pop();
    return result;
  };
  const visit = (value: unknown): unknown => {
    if (typeof value === 'string') return replace(value, path);
    if (Array.isArray(value)) return value.map(visitChild);
    if (!isData(value)) return value;
    return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, visitChild(child, key)]));
  };
  return visit(data);
}
