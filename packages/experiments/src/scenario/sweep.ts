import { InputError, unknownName, type KeyPath } from '@mixload/core';
import { hidePasswords, within } from '@mixload/core/internal';
import { LIMITS } from '../limits.js';
import { childOf, mapTexts, parsePath, withValue } from './paths.js';
import { isMapping, list, mismatch, named, type Mapping } from './schema.js';

export interface SweepPoint {
  readonly params: Mapping;
  /** The scenario with this point's values in place. */
  readonly data: unknown;
  /** Where each of those values went, and where in the sweep it came from. */
  readonly origins: readonly { readonly path: KeyPath; readonly from: KeyPath }[];
}

export interface Setting {
  readonly key: string;
  readonly value: unknown;
  readonly from: KeyPath;
}

export const VARIABLE = /\$[\p{L}_][\p{L}\p{N}_]*/gu;
const isVariable = (key: string) => key.startsWith('$');

const readAxes = named('lists of values', (values) =>
  Array.isArray(values) ? list((v) => v)(values) : [values],
);

/** The cross product of the sweep's lists, the last key varying fastest. With no sweep, one point. */
export function expandSweep(scenario: unknown): SweepPoint[] {
  if (!isMapping(scenario)) throw mismatch(scenario, 'a scenario: a mapping with "classes"');
  const { sweep } = scenario;
  const axes = within(['sweep'], () => readAxes(sweep ?? {}));
  const size = [...axes.values()].reduce((product, values) => product * values.length, 1);
  if (size > LIMITS.sweepPoints) {
    throw new InputError(`it has ${size} points; the limit is ${LIMITS.sweepPoints}`, ['sweep']);
  }
  const used = new Set<string>();
  mapTexts(scenario, (text) => variablesIn(text, [...axes.keys()]).forEach((name) => used.add(name)));
  const unused = [...axes.keys()].find((key) => isVariable(key) && !used.has(key));

  let combinations: Setting[][] = [[]];
  for (const [key, values] of axes) {
    const settings = values.map((value, at) => ({ key, value, from: ['sweep', key, at] }));
    combinations = combinations.flatMap((earlier) => settings.map((setting) => [...earlier, setting]));
  }
  const points = combinations.map((settings) => pointOf(scenario, settings));
  if (unused !== undefined)
    throw new InputError('nothing in the scenario uses this variable', ['sweep', unused]);
  return points;
}

function variablesIn(text: string, known: readonly string[]): string[] {
  return known.includes(text) ? [text] : (text.match(VARIABLE) ?? []);
}

export function pointOf(scenario: Mapping, settings: readonly Setting[]): SweepPoint {
  const base = Object.fromEntries(
    Object.entries(scenario).filter(([key]) => key !== 'sweep' && key !== 'fit'),
  );
  const origins: SweepPoint['origins'][number][] = [];
  let data: unknown = base;
  const depthOf = ({ key }: Setting) => key.split('.').length;
  // Outer paths go first, so that sweeping a policy does not undo the sweep of its option.
  for (const { key, value, from } of settings.toSorted((a, b) => depthOf(a) - depthOf(b))) {
    if (isVariable(key)) continue;
    try {
      const path = parsePath(data, key);
      data = withValue(data, path, value);
      origins.push({ path, from });
    } catch (error) {
      throw error instanceof InputError
        ? new InputError(error.problem, from[0] === 'sweep' ? ['sweep', key] : from)
        : error;
    }
  }

  const variables = new Map(
    settings.filter(({ key }) => isVariable(key)).map((setting) => [setting.key, setting]),
  );
  const valueOf = (name: string, path: KeyPath) => {
    const setting = variables.get(name);
    if (setting) origins.push({ path: [...path], from: setting.from });
    return setting ? setting.value : name;
  };
  data = mapTexts(data, (text, path) => {
    if (variables.has(text)) return valueOf(text, path);
    if (path[0] !== 'name' && text.match(VARIABLE)?.[0] === text && !childOf(base.relations, text)) {
      throw new InputError(unknownName('sweep variable', text, [...variables.keys()]), [...path]);
    }
    return text.replace(VARIABLE, (name) => String(valueOf(name, path)));
  });
  return {
    params: Object.fromEntries(settings.map(({ key, value }) => [key, asWritten(value)])),
    data,
    origins,
  };
}

/** A value as a result may show it: a policy or a function goes by its name, and a URL loses its password. */
export function asWritten(value: unknown): unknown {
  if (typeof value === 'string') return hidePasswords(value);
  if (typeof value === 'function') return value.name;
  if (Array.isArray(value)) return value.map(asWritten);
  if (!isMapping(value)) return value;
  if (typeof value.create === 'function') return value.name;
  return Object.fromEntries(Object.entries(value).map(([key, child]) => [key, asWritten(child)]));
}
