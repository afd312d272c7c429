import { InputError, read, unknownName } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import { text, type Fields } from './fields.js';
import type { Overrides } from './overrides.js';
import type { QuotaSpec } from './quota.js';

const SCHEDULING = ['fair', 'weighted', 'weighted_fair', 'query_priority'] as const;
export type Scheduling = (typeof SCHEDULING)[number];

export interface GroupSpec {
  /** It may hold variables. */
  readonly name: string;
  readonly maxQueued: number;
  readonly hardConcurrencyLimit: number;
  readonly softConcurrencyLimit: number;
  readonly memoryLimitBytes: (clusterBytes: number) => number;
  /** In seconds. */
  readonly cpu?: QuotaSpec;
  /** In bytes. */
  readonly scan?: QuotaSpec;
  readonly scheduling: Scheduling;
  readonly weight: number;
  readonly subGroups: ReadonlyMap<string, GroupSpec>;
  /** Why it can take no query. Trino finds these mistakes only when the first one comes. */
  readonly fault?: string;
}

export interface Shared {
  readonly cpuPeriodSeconds: number | undefined;
  readonly scanPeriodSeconds: number | undefined;
  readonly overrides: Overrides;
}

export const VARIABLE = /\$\{([a-zA-Z][a-zA-Z0-9]*)\}/g;

export const GROUP_KEYS = [
  ...['name', 'maxQueued', 'hardConcurrencyLimit', 'maxRunning', 'softConcurrencyLimit', 'softMemoryLimit'],
  ...['softCpuLimit', 'hardCpuLimit', 'hardPhysicalDataScanLimit'],
  ...['schedulingPolicy', 'schedulingWeight', 'jmxExport', 'subGroups'],
];

/** Reads groups that have one parent, and refuses what Trino refuses as it starts. */
export function readGroups(
  siblings: readonly Fields[],
  shared: Shared,
  parent?: { readonly id: string; readonly scheduling: Scheduling },
): Map<string, GroupSpec> {
  const groups = new Map<string, GroupSpec>();
  for (const fields of siblings) {
    const name = fields.required('name', readName);
    if (groups.has(name)) throw fields.error('name', `another group here is named ${describeValue(name)}`);
    const id = parent ? `${parent.id}.${name}` : name;
    shared.overrides.applyTo(fields, id);
    fields.optional('jmxExport', read.flag);

    const inherited = parent?.scheduling === 'query_priority' ? parent.scheduling : undefined;
    const scheduling = fields.optional('schedulingPolicy', readScheduling) ?? inherited ?? 'fair';
    const weight = fields.count('schedulingWeight') ?? 1;
    let fault: string | undefined;
    const spoil = (key: string, problem: string) => {
      fault = `${id} ${problem}`;
      fields.warn(key, `${fault}, so its queries are rejected, as in Trino`);
    };
    if (inherited && scheduling !== inherited)
      spoil('schedulingPolicy', 'must use query_priority as its parent does');
    if (weight === 0) spoil('schedulingWeight', 'has a schedulingWeight of 0');

    const children = fields.has('subGroups') ? fields.children('subGroups', GROUP_KEYS) : [];
    const limits = {
      ...readCounts(fields),
      ...readQuotas(fields, shared),
      memoryLimitBytes: readMemory(fields),
    };
    const subGroups = readGroups(children, shared, { id, scheduling });
    if (fields.has('schedulingPolicy')) checkWeights(children, id, scheduling);
    groups.set(name, { name, ...limits, scheduling, weight, subGroups, fault });
  }
  return groups;
}

function readName(value: unknown): string {
  const name = text(value);
  if (/^[^.${}]+$/.test(name.replace(VARIABLE, '_'))) return name;
  throw new InputError(
    `got ${describeValue(name)}; expected a name with no dot, whose variables are of letters and digits, as in \${USER}`,
  );
}

function readScheduling(value: unknown): Scheduling {
  const found = SCHEDULING.find((name) => name === text(value).toLowerCase());
  if (!found) throw new InputError(unknownName('scheduling policy', text(value), SCHEDULING));
  return found;
}

function readCounts(fields: Fields) {
  const hard = fields.count('hardConcurrencyLimit') ?? fields.count('maxRunning');
  if (hard === undefined) throw fields.error('hardConcurrencyLimit', 'missing; each group needs one');
  const soft = fields.count('softConcurrencyLimit') ?? hard;
  if (soft > hard)
    throw fields.error('softConcurrencyLimit', `${soft} is above the hardConcurrencyLimit of ${hard}`);
  if (!fields.has('maxQueued')) fields.warn('maxQueued', 'missing, so it is 0 and no query can wait here');
  return {
    maxQueued: fields.count('maxQueued') ?? 0,
    hardConcurrencyLimit: hard,
    softConcurrencyLimit: soft,
  };
}

function readMemory(fields: Fields): GroupSpec['memoryLimitBytes'] {
  const key = 'softMemoryLimit';
  if (!fields.optional(key, text)?.includes('%')) {
    const bytes = fields.bytes(key) ?? Infinity;
    return () => bytes;
  }
  const share = fields.required(key, read.number);
  if (!/^\d{1,3}(\.\d+)?%$/.test(fields.required(key, text)))
    fields.warn(key, `Trino would refuse ${describeValue(fields.raw(key))}; it expects a share such as 80%`);
  return (clusterBytes) => Math.round(share * clusterBytes);
}

function readQuotas(fields: Fields, { cpuPeriodSeconds, scanPeriodSeconds }: Shared) {
  const [soft, hard] = [fields.seconds('softCpuLimit'), fields.seconds('hardCpuLimit')];
  if (soft !== undefined && !(soft <= (hard ?? -1)))
    throw fields.error('softCpuLimit', 'it needs a hardCpuLimit that is at least as large');
  const bytes = fields.bytes('hardPhysicalDataScanLimit');
  /** Trino drains whole `units` each second, and at least one. */
  const drainOf = (key: string, limit: number, unit: number, periodKey: string, periodSeconds?: number) => {
    if (!periodSeconds) throw fields.error(key, `it needs a ${periodKey} above 0, beside rootGroups`);
    return unit * Math.max(1, Math.floor(Math.round(limit / unit) / periodSeconds));
  };
  const quotas: { cpu?: QuotaSpec; scan?: QuotaSpec } = {};
  if (hard !== undefined) {
    const perSecond = drainOf('hardCpuLimit', hard, 1e-3, 'cpuQuotaPeriod', cpuPeriodSeconds);
    quotas.cpu = { soft: soft ?? hard, hard, perSecond };
  }
  if (bytes !== undefined) {
    const perSecond = drainOf(
      'hardPhysicalDataScanLimit',
      bytes,
      1,
      'physicalDataScanQuotaPeriod',
      scanPeriodSeconds,
    );
    quotas.scan = { soft: bytes, hard: bytes, perSecond };
  }
  return quotas;
}

function checkWeights(children: readonly Fields[], id: string, scheduling: Scheduling): void {
  const key = 'schedulingWeight';
  const [weighted, bare] = [true, false].map((has) => children.find((child) => child.has(key) === has));
  if (!weighted) return;
  if (!scheduling.startsWith('weighted'))
    throw weighted.error(key, `it needs the schedulingPolicy of ${id} to be weighted or weighted_fair`);
  if (bare) throw bare.error(key, `missing; all the sub-groups of ${id} need one, or none`);
}
