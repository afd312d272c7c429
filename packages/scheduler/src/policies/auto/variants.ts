import type { ClusterView } from '../../views.js';
import { operatorsOf, type Setting, type Tenant } from './tenant.js';

export const COUNTS = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024];
const SPREADS = [0.5, 1, 2, Infinity];
/** Two inputs leave only the sides and the method to choose. */
const SHAPES_OF_TWO = ['as-written', 'two-phase'];
const CACHES = [0, 1, 1.5, 2];
const DOUBT = { perDoubling: 0.05, staked: 0.2, unmeasured: 1, largerCache: 0.5, noIndexes: 0.25 };

/** A class's setting, with the memory that is kept from grants; see `spareBytesOf`. */
export interface Option {
  readonly setting: Setting;
  readonly cache: number;
}

/** The present size of the cache, and then the others. Where no page is read, a larger one could only cause spills. */
export function cachesFor(active: readonly Tenant[], cache: number): number[] {
  const isRead = active.some(({ measures }) => measures.readsPages);
  return [cache, ...CACHES.filter((other) => other !== cache && (isRead || other <= 1))];
}

export function mostWorkersOf(tenant: Tenant, { nodes }: ClusterView): number {
  const canSplit = tenant.has(({ kind, workers = 1 }) => kind === 'scan' || workers > 1);
  return canSplit ? nodes.reduce((most, node) => Math.max(most, node.cores), 1) : 1;
}

/** Undefined where the model can be left to choose. `fits` is whether one of its queries alone would not spill. */
export function mustTakeTurns(tenant: Tenant, active: readonly Tenant[], fits: boolean): boolean | undefined {
  if (!tenant.needsMemory) return undefined;
  const hasRival = active.some((other) => other !== tenant && other.needsMemory);
  // What such queries need cannot be told from what they ask for.
  if (tenant.misestimate.factor < 1) return hasRival ? undefined : false;
  if (tenant.measures.isOverrated) return false;
  // The model sees other classes at their mean numbers, and so misses the spills that come when they are more.
  return (fits && hasRival) || undefined;
}

/**
 * The options that differ from the present one in one thing that matters to this class, other than its limit.
 * The first of the caches is the present one.
 */
export function variantsOf(
  tenant: Tenant,
  [cache = 1, ...otherCaches]: readonly number[],
  cluster: ClusterView,
  shapes: Iterable<string>,
): Option[] {
  const { setting, samples } = tenant;
  const operators = samples.flatMap(({ query }) => operatorsOf(query.plan));
  const cores = mostWorkersOf(tenant, cluster);
  const vary = <Key extends keyof Setting>(key: Key, matters: boolean, values: Iterable<Setting[Key]>) =>
    [...(matters ? values : [])]
      .filter((value) => value !== setting[key])
      .map((value) => ({ setting: { ...setting, [key]: value }, cache }));
  const joined = Math.max(0, ...operators.map(({ graph }) => graph?.inputs.length ?? 0));
  const canSpread = cluster.nodes.length > 1 && operators.some(({ site }) => site === 'any-nodes');
  const caches = tenant.needsMemory ? otherCaches : [];
  return [
    ...vary('workers', true, [cores, ...COUNTS.filter((count) => count < cores)]),
    ...vary('shape', joined > 1, joined > 2 ? shapes : SHAPES_OF_TWO),
    ...vary('spread', canSpread, SPREADS),
    ...vary('takesTurns', tenant.needsMemory, [true, false]),
    ...caches.map((other) => ({ setting, cache: other })),
  ];
}

/** What an option must gain, in log response, before the model is believed. It leaves out some costs of a degree. */
export function doubtOf(
  option: Option & { doublings: number },
  tenant: Tenant,
  active: readonly Tenant[],
): number {
  // The model spreads a load over all like nodes, and so misses how the few that a narrow join is on hurt a goal.
  if (option.setting.spread < 1 && active.some((other) => tenant.yieldsTo(other))) return Infinity;
  // As written, each later table is sized by the rows that were counted. Other shapes may stake all on estimates.
  const isStaked = option.setting.shape !== 'as-written' && !tenant.isTried;
  // Tables that outgrow their estimates spill, and the disks of a few nodes would then hold up every scan.
  const perDoubling = (tenant.misestimate.factor > 1 ? -1 : 1) * DOUBT.perDoubling;
  return perDoubling * option.doublings + DOUBT.staked * +isStaked + cacheDoubtOf(option, active);
}

/** It is safest to keep just the indexes: the model knows only a warm pool, and with wrong estimates not what fits. */
function cacheDoubtOf({ setting, cache }: Option, active: readonly Tenant[]): number {
  const hasIndexes = active.some((tenant) => tenant.hasIndexes);
  // At the start, the look-ups may only be a moment behind.
  const isStart = active.every(({ traffic }) => traffic.ended === 0);
  if (cache === 1 || (cache < 1 && !hasIndexes && !isStart)) return 0;
  // An index that each run pushes out does not come back in the rest that follows.
  if (cache < 1 && (setting.limit < 1 || isStart)) return Infinity;
  const errorOf = ({ traffic, measures }: Tenant) =>
    traffic.ended > 0 ? Math.abs(Math.log(measures.corrections.disk)) : DOUBT.unmeasured;
  const errors = active.filter((tenant) => tenant.needsMemory).map(errorOf);
  return (cache > 1 ? DOUBT.largerCache : DOUBT.noIndexes) + Math.max(0, ...errors);
}

/** All of a setting but its limit. */
export const keyOf = ({ shape, workers, spread, takesTurns }: Setting) =>
  `${shape} ${workers} ${spread} ${takesTurns}`;
