import type { InputError } from '@mixload/core';
import { Fields } from './fields.js';
import { GROUP_KEYS, readGroups } from './group-spec.js';
import { Overrides } from './overrides.js';
import { Selector, SELECTOR_KEYS } from './selector.js';

const KEYS = ['rootGroups', 'selectors', 'cpuQuotaPeriod', 'physicalDataScanQuotaPeriod'];

/** Checks Trino's keys, and throws an InputError where Trino would not start. Each warning has a path too. */
export function readResourceGroups(
  config: unknown,
  overridden?: unknown,
): { selectors: Selector[]; warnings: InputError[] } {
  const warnings: InputError[] = [];
  const fields = new Fields(config, KEYS, [], warnings);
  const overrides = new Overrides(overridden ?? undefined);
  const roots = readGroups(fields.children('rootGroups', GROUP_KEYS), {
    cpuPeriodSeconds: fields.seconds('cpuQuotaPeriod'),
    scanPeriodSeconds: fields.seconds('physicalDataScanQuotaPeriod'),
    overrides,
  });
  overrides.checkAllApplied();
  const selectors = fields.children('selectors', SELECTOR_KEYS).map((each) => new Selector(each, roots));
  if (selectors.length === 0) fields.warn('selectors', 'there is none, so every query is rejected');
  return { selectors, warnings };
}
