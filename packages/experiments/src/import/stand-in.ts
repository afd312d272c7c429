import { presets, Random } from '@mixload/core';
import type { Mapping } from '../scenario/schema.js';
import { VARIABLE } from '../scenario/sweep.js';
import { textsLike, textsShunnedBy, type Selector } from './matching-text.js';

type Subject = Selector['regexes'][number]['subject'];
type Estimates = Record<Selector['ranges'][number]['name'], number>;
type Candidate = Estimates & { user: string } & Record<'source' | 'group' | 'queryType', string | undefined>;

const TRIES = 100;
const MAX_USERS = 3;
const WORK_SECONDS = 0.01;
const USERS = ['user1', 'user2', 'user3', 'user4', 'guest', 'Guest'];
const SOURCES = ['app', 'cli'];
const OTHER_TYPES = ['INSERT', 'EXPLAIN', 'DESCRIBE', 'DELETE', 'DATA_DEFINITION'];
/** A stand-in must fit the default cluster. */
const MAX_MEMORY_BYTES = presets['wisconsin-1992'].cluster.nodes[0]!.memoryBytes;

/** Either a class's keys but for its arrivals, or the earlier selector that takes its queries, if that is why not. */
export type StandIn = { keys: Mapping } | { keys?: undefined; shadow: number | undefined };

/** Searches for a client and a little work that get past all the earlier selectors, and match this one. */
export function standInFor(selector: Selector, earlier: readonly Selector[]): StandIn {
  const choices = choicesFor(selector, earlier);
  const keys = Object.keys(choices) as (keyof Candidate)[];
  if (keys.some((key) => choices[key].length === 0)) return { shadow: undefined };
  let shadow: number | undefined;
  const reaches = (candidate: Candidate) => {
    const criteria = criteriaOf(candidate, selector.tags);
    const variables = selector.match(criteria);
    if (!variables || selector.namesWith(variables).includes('')) return false;
    const first = earlier.findIndex((other) => other.match(criteria));
    if (first >= 0) shadow ??= first;
    return first < 0;
  };

  const random = new Random(1);
  for (let attempt = 1; attempt <= TRIES; attempt++) {
    const drawn = keys.map((key) => [
      key,
      choices[key][random.below(Math.min(choices[key].length, attempt))],
    ]);
    let found = Object.fromEntries(drawn) as Candidate;
    if (!reaches(found)) continue;
    for (const key of keys)
      found = choices[key].map((plainer) => ({ ...found, [key]: plainer })).find(reaches)!;
    const { user, group, source, queryType } = found;
    const users = usesVariable(selector, 'USER')
      ? choices.user.filter((other) => reaches({ ...found, user: other }))
      : [];
    const client = {
      user: users.length > 1 ? users.slice(0, MAX_USERS) : user,
      ...(group !== undefined && { groups: [group] }),
      ...(source !== undefined && { source }),
      ...(selector.tags.length > 0 && { tags: selector.tags }),
      ...(queryType !== undefined && { queryType }),
    };
    return { keys: { client, ...workFor(estimatesOf(found)) } };
  }
  return { shadow };
}

const usesVariable = ({ specs }: Selector, name: string) =>
  specs.some((spec) => spec.name.includes(`\${${name}}`));

/** The values to try for each part of a query, the plainest first. */
function choicesFor(
  selector: Selector,
  earlier: readonly Selector[],
): { [Key in keyof Candidate]: Candidate[Key][] } {
  const has = (subject: Subject) => selector.regexes.some((each) => each.subject === subject);
  const needsSource = has('source') || usesVariable(selector, 'SOURCE');
  return {
    user: textsFor(selector, earlier, 'user', USERS),
    source: needsSource ? textsFor(selector, earlier, 'source', SOURCES) : [undefined],
    group: has('groups') ? textsFor(selector, earlier, 'groups', ['team']) : [undefined],
    queryType: selector.queryType ? [selector.queryType] : [undefined, ...OTHER_TYPES],
    cpuTime: amountsFor(selector, earlier, 'cpuTime', WORK_SECONDS),
    executionTime: amountsFor(selector, earlier, 'executionTime', WORK_SECONDS),
    peakMemory: amountsFor(selector, earlier, 'peakMemory', 0).filter((bytes) => bytes <= MAX_MEMORY_BYTES),
  };
}

const estimatesOf = ({ cpuTime, executionTime, peakMemory }: Estimates): Estimates => ({
  cpuTime,
  executionTime: Math.max(cpuTime, executionTime),
  peakMemory,
});

function criteriaOf(candidate: Candidate, tags: readonly string[]): Parameters<Selector['match']>[0] {
  const { user, source, group, queryType = 'SELECT' } = candidate;
  const listed = (text?: string) => (text === undefined ? [] : [text]);
  const estimate = (name: keyof Estimates) => estimatesOf(candidate)[name];
  return { user: [user], source: listed(source), groups: listed(group), tags, queryType, estimate };
}

/** Those that all the selector's regexes for the subject match. */
function textsFor(
  selector: Selector,
  earlier: readonly Selector[],
  subject: Subject,
  usual: readonly string[],
): string[] {
  const regexesOf = (owner: Selector) =>
    owner.regexes.filter((each) => each.subject === subject).map((each) => each.regex);
  const regexes = regexesOf(selector);
  const shunned = earlier.flatMap(regexesOf).flatMap(({ tree }) => textsShunnedBy(tree));
  const texts = new Set([...usual, ...shunned, ...regexes.flatMap(({ tree }) => [...textsLike(tree)])]);
  // A scenario would take such a text as $name for a sweep's variable.
  const isUsable = (text: string) => text !== '' && text.match(VARIABLE)?.[0] !== text;
  return [...texts].filter((text) => isUsable(text) && regexes.every((regex) => regex.match(text)));
}

/** The usual amount, and one in each gap between the ends of all ranges, as far as the selector's own has them. */
function amountsFor(
  selector: Selector,
  earlier: readonly Selector[],
  name: keyof Estimates,
  usual: number,
): number[] {
  const rangesOf = ({ ranges }: Selector) => ranges.filter((range) => range.name === name);
  const [{ min, max } = { min: 0, max: Infinity }] = rangesOf(selector);
  const ends = [selector, ...earlier].flatMap(rangesOf).flatMap((range) => [range.min, range.max]);
  const sorted = [...new Set([0, ...ends, Infinity])].sort((a, b) => a - b);
  const between = sorted
    .slice(1)
    .map((high, at) => (high < Infinity ? (sorted[at]! + high) / 2 : 2 * sorted[at]!));
  return [usual, ...between].filter((amount) => amount >= min && amount <= max);
}

/** Long times are only estimated, so that the work stays small. */
function workFor({ cpuTime, executionTime, peakMemory }: Estimates): Mapping {
  const factor = Math.max(1, executionTime / WORK_SECONDS);
  const time = (seconds: number) => `${Number(((1000 * seconds) / factor).toPrecision(6))} ms`;
  const work = {
    cpu: time(cpuTime),
    ...(executionTime > cpuTime && { disk: time(executionTime - cpuTime) }),
    ...(peakMemory > 0 && { memory: `${Math.round(peakMemory)} B` }),
  };
  return { query: { work }, ...(factor > 1 && { estimates: factor }) };
}
