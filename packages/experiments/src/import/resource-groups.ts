import { InputError } from '@mixload/core';
import { formatAmount } from '@mixload/core/internal';
import { readGroupsSource } from '../file/groups-source.js';
import { LIMITS } from '../limits.js';
import type { Mapping } from '../scenario/schema.js';
import type { Selector } from './matching-text.js';
import { standInFor } from './stand-in.js';

/** Of all stand-ins together. It keeps the default machine under half busy. */
const MAX_PER_SECOND = 40;

/**
 * Trino's resource-groups file as an admission policy, and a small class for each selector that a query can reach.
 * Throws an InputError that names the line.
 */
export function importResourceGroups(
  text: string,
  file: string,
): { admission: Mapping; standIns: Record<string, Mapping>; warnings: string[] } {
  const { source, config, selectors, warnings } = readGroupsSource(text, file);
  const warn = (at: number, problem: string) =>
    warnings.push(source.locate(new InputError(problem, ['selectors', at])));
  const perSecond = MAX_PER_SECOND / Math.min(selectors.length, LIMITS.classes);
  const rate = `${formatAmount(Math.min(1, perSecond))}/s`;
  const standIns = new Map<string, Mapping>();
  for (const [at, selector] of selectors.slice(0, LIMITS.classes).entries()) {
    const found = standInFor(selector, selectors.slice(0, at));
    if (found.keys) standIns.set(nameFor(selector, standIns), { arrivals: { rate }, ...found.keys });
    else if (found.shadow === undefined)
      warn(at, 'no small query was found that matches it, so it has no class');
    else
      warn(
        at,
        `selectors[${found.shadow}] comes first and shadows it: no query was found that reaches it, so it has no class`,
      );
  }
  if (selectors.length > LIMITS.classes)
    warn(LIMITS.classes, `the selectors from here on have no class; the limit is ${LIMITS.classes}`);
  return {
    admission: { use: 'resource-groups', ...config },
    standIns: Object.fromEntries(standIns),
    warnings: warnings.map(({ message }) => message),
  };
}

/** After the lowest group whose name is more than variables. */
function nameFor({ specs }: Selector, taken: ReadonlyMap<string, unknown>): string {
  const words = specs.map(({ name }) =>
    name
      .replace(/\$\{\w+\}/g, '')
      .split(/[-_\s]/)
      .filter(Boolean)
      .join('_'),
  );
  const stem = words.findLast((word) => word !== '') ?? 'queries';
  let name = stem;
  for (let count = 2; taken.has(name); count++) name = `${stem}-${count}`;
  return name;
}
