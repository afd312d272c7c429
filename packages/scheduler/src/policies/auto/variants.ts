import type { ClusterView } from '../../views.js';
import { operatorsOf, type Setting, type Tenant } from './tenant.js';

export const COUNTS = [1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 512, 1024];
const SPREADS = [0.5, 1, 2, Infinity];
/** Two inputs leave only the sides and the method to choose. */
const SHAPES_OF_TWO = ['as-written', 'two-phase'];
const CACHES = [0, 1, 1.5, 2];
const DOUBT = { perDoubling: 0.1, mostDoublings: 4 };

/** A class's setting, with the memory that is kept from grants; see `spareBytesOf`. */
export interface Option {
  readonly setting: Setting;
  readonly cache: number;
}

/** The options that differ from the present one in one thing that matters to this class, other than its limit. */
export function variantsOf(
  { setting, samples }: Tenant,
  cache: number,
  { nodes }: ClusterView,
  shapes: Iterable<string>,
): Option[] {
  const operators = samples.flatMap(({ plan }) => operatorsOf(plan));
  const cores = nodes.reduce((most, node) => Math.max(most, node.cores), 1);
  const vary = <Key extends keyof Setting>(key: Key, matters: boolean, values: Iterable<Setting[Key]>) =>
    [...(matters ? values : [])]
      .filter((value) => value !== setting[key])
      .map((value) => ({ setting: { ...setting, [key]: value }, cache }));
  const canSplit = operators.some(({ kind, workers = 1 }) => kind === 'scan' || workers > 1);
  const joined = Math.max(0, ...operators.map(({ graph }) => graph?.inputs.length ?? 0));
  const canSpread = nodes.length > 1 && operators.some(({ site }) => site === 'any-nodes');
  const caches = operators.some((plan) => plan.memory !== undefined)
    ? CACHES.filter((other) => other !== cache)
    : [];
  return [
    ...vary('workers', canSplit, [cores, ...COUNTS.filter((count) => count < cores)]),
    ...vary('shape', joined > 1, joined > 2 ? shapes : SHAPES_OF_TWO),
    ...vary('spread', canSpread, SPREADS),
    ...caches.map((other) => ({ setting, cache: other })),
  ];
}

/**
 * What an option must gain, in log response, before the model is believed. It leaves out the serial costs of a
 * high degree. And with wrong estimates it cannot tell what fits, so it is safest to keep just the indexes.
 */
export function doubtOf({ setting, cache }: Option, { measures }: Tenant): number {
  const doublings = Math.max(0, Math.min(DOUBT.mostDoublings, Math.log2(setting.spread)));
  return DOUBT.perDoubling * doublings + (cache === 1 ? 0 : Math.abs(Math.log(measures.corrections.disk)));
}
