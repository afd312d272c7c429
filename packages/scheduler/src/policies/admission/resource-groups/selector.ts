import { InputError, sumOf, unknownName, type Plan, type Query } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import { totalDemand, workSeconds } from '../../../estimate.js';
import { mismatch, text, type Fields } from './fields.js';
import { VARIABLE, type GroupSpec } from './group-spec.js';
import { JavaRegex } from './java-regex.js';

const QUERY_TYPES = [
  ...['SELECT', 'EXPLAIN', 'DESCRIBE', 'INSERT', 'UPDATE', 'MERGE', 'DELETE', 'ANALYZE'],
  ...['DATA_DEFINITION', 'ALTER_TABLE_EXECUTE'],
];
const TYPES_OF_PLANS: Readonly<Record<string, string>> = {
  store: 'INSERT',
  insert: 'INSERT',
  update: 'UPDATE',
  delete: 'DELETE',
};

/** The part of a client that each regex is tried on. Queries have no text. */
const SUBJECTS = {
  user: 'user',
  source: 'source',
  userGroup: 'groups',
  originalUser: 'user',
  authenticatedUser: 'user',
  queryText: 'text',
} as const;

const peakBytes = (plan: Plan): number =>
  (plan.memory?.(
    plan.inputs.map((input) => input.rows),
    1,
  ).maxBytes ?? 0) + sumOf(plan.inputs, peakBytes);

const ESTIMATES = {
  executionTime: (plan: Plan) => workSeconds(plan),
  cpuTime: (plan: Plan) => totalDemand(plan).cpuSeconds,
  peakMemory: peakBytes,
};
type Estimate = keyof typeof ESTIMATES;

export const SELECTOR_KEYS = [
  'group',
  ...Object.keys(SUBJECTS),
  'queryType',
  'clientTags',
  'selectorResourceEstimate',
];

/** What selectors see of a query. */
export interface Criteria {
  readonly user: readonly [string];
  readonly source: readonly string[];
  readonly groups: readonly string[];
  readonly tags: readonly string[];
  readonly queryType: string;
  readonly estimate: (name: Estimate) => number;
}

export function criteriaOf({ client = {}, className, plan }: Query): Criteria {
  const {
    user = className,
    source,
    groups = [],
    tags = [],
    queryType = TYPES_OF_PLANS[plan.kind] ?? 'SELECT',
  } = client;
  const estimate = (name: Estimate) => ESTIMATES[name](plan);
  return { user: [user], source: source === undefined ? [] : [source], groups, tags, queryType, estimate };
}

/** Conditions on a query, and the group for those that meet them all. */
export class Selector {
  /** From a root down to its group. */
  readonly specs: readonly GroupSpec[];
  readonly regexes: readonly {
    readonly subject: (typeof SUBJECTS)[keyof typeof SUBJECTS];
    readonly regex: JavaRegex;
  }[];
  readonly queryType: string | undefined;
  readonly tags: readonly string[];
  /** Both ends are included. */
  readonly ranges: readonly { readonly name: Estimate; readonly min: number; readonly max: number }[];

  constructor(fields: Fields, roots: ReadonlyMap<string, GroupSpec>) {
    const variables = ['USER', 'SOURCE'];
    const readRegex = (value: unknown) => {
      const regex = new JavaRegex(text(value));
      const repeated = regex.names.find((name) => variables.includes(name));
      if (repeated) throw new InputError(`the variable \${${repeated}} is defined twice`);
      variables.push(...regex.names);
      return regex;
    };
    this.regexes = Object.entries(SUBJECTS)
      .filter(([key]) => fields.has(key))
      .map(([key, subject]) => ({ subject, regex: fields.required(key, readRegex) }));
    this.queryType = fields.optional('queryType', readQueryType);
    this.tags = fields.optional('clientTags', readTags) ?? [];
    this.ranges = readRanges(fields);
    this.specs = fields.required('group', (value) => findGroup(text(value), roots, variables));

    if (fields.has('queryText'))
      fields.warn('queryText', 'queries here have no text, so this selector matches none');
    if (this.specs.at(-1)!.subGroups.size > 0)
      fields.warn(
        'group',
        'it has sub-groups; as in Trino, it takes queries only until one of them gets its first',
      );
  }

  /** The values of its variables, if it matches. */
  match(criteria: Criteria): ReadonlyMap<string, string> | undefined {
    if (this.queryType !== undefined && this.queryType !== criteria.queryType.toUpperCase()) return undefined;
    if (!this.tags.every((tag) => criteria.tags.includes(tag))) return undefined;
    const captured: [string, string][] = [];
    for (const { subject, regex } of this.regexes) {
      const matching = subject === 'text' ? undefined : criteria[subject].find((each) => regex.match(each));
      if (matching === undefined) return undefined;
      captured.push(...regex.match(matching)!);
    }
    for (const { name, min, max } of this.ranges) {
      const estimate = criteria.estimate(name);
      if (estimate < min || estimate > max) return undefined;
    }
    return new Map([['USER', criteria.user[0]], ['SOURCE', criteria.source[0] ?? ''], ...captured]);
  }

  /** The name of each of `specs`. It is empty where a variable has no value. */
  namesWith(variables: ReadonlyMap<string, string>): string[] {
    return this.specs.map(({ name }) => {
      let isWhole = true;
      const filled = name.replace(VARIABLE, (_, variable: string) => {
        isWhole &&= variables.has(variable);
        return variables.get(variable) ?? '';
      });
      return isWhole ? filled : '';
    });
  }
}

function readQueryType(value: unknown): string {
  if (QUERY_TYPES.includes(text(value).toUpperCase())) return text(value).toUpperCase();
  throw new InputError(unknownName('query type', text(value), QUERY_TYPES));
}

function readTags(value: unknown): string[] {
  if (Array.isArray(value)) return value.map(text);
  throw mismatch(value, 'a list of tags');
}

function readRanges(fields: Fields): Selector['ranges'] {
  const names = Object.keys(ESTIMATES) as Estimate[];
  const estimates = fields.child('selectorResourceEstimate', names);
  return names.flatMap((name) => {
    const range = estimates?.child(name, ['min', 'max']);
    if (!range) return [];
    const end = (key: string) => (name === 'peakMemory' ? range.bytes(key) : range.seconds(key));
    return { name, min: end('min') ?? 0, max: end('max') ?? Infinity };
  });
}

function findGroup(
  id: string,
  groups: ReadonlyMap<string, GroupSpec>,
  variables: readonly string[],
): GroupSpec[] {
  const specs = id.split('.').map((name) => {
    const spec = groups.get(name);
    if (!spec)
      throw new InputError(`in ${describeValue(id)}, ${unknownName('group', name, [...groups.keys()])}`);
    groups = spec.subGroups;
    return spec;
  });
  for (const [, name] of id.matchAll(VARIABLE))
    if (!variables.includes(name!)) throw new InputError(unknownName('variable', name!, variables));
  return specs;
}
