import { presets, Random } from '@mixload/core';
import type { Mapping } from '../scenario/schema.js';
import { VARIABLE } from '../scenario/sweep.js';
import { textsLike, type Selector } from './matching-text.js';

type Subject = Selector['regexes'][number]['subject'];
type Estimates = Record<Selector['ranges'][number]['name'], number>;

const TRIES = 100;
const MAX_USERS = 3;
const WORK_SECONDS = 0.01;
const USERS = ['user1', 'user2', 'user3', 'user4', 'guest', 'Guest'];
const SOURCES = ['app', 'cli'];
const OTHER_TYPES = ['SELECT', 'INSERT', 'EXPLAIN', 'DESCRIBE', 'DELETE', 'DATA_DEFINITION'];
/** A stand-in must fit the default cluster. */
const MAX_MEMORY_BYTES = presets['wisconsin-1992'].cluster.nodes[0]!.memoryBytes;

/** Either a class's keys but for its arrivals, or the earlier selector that takes its queries, if that is why not. */
export type StandIn = { keys: Mapping } | { keys?: undefined; shadow: number | undefined };

/** Searches for a client and a little work that get past all the earlier selectors, and match this one. */
export function standInFor(selector: Selector, earlier: readonly Selector[]): StandIn {
  const has = (subject: Subject) => selector.regexes.some((each) => each.subject === subject);
  const usesVariable = (name: string) => selector.specs.some((spec) => spec.name.includes(`\${${name}}`));
  const users = textsFor(selector, 'user', USERS);
  const sources =
    has('source') || usesVariable('SOURCE') ? textsFor(selector, 'source', SOURCES) : [undefined];
  const groups = has('groups') ? textsFor(selector, 'groups', ['team']) : [undefined];
  const types = selector.queryType ? [selector.queryType] : [undefined, ...OTHER_TYPES];
  const amounts = (name: keyof Estimates, usual: number) => amountsFor(selector, earlier, name, usual);
  const [cpus, times] = [amounts('cpuTime', WORK_SECONDS), amounts('executionTime', WORK_SECONDS)];
  const memories = amounts('peakMemory', 0).filter((bytes) => bytes <= MAX_MEMORY_BYTES);
  const random = new Random(1);
  let shadow: number | undefined;

  for (let attempt = 0; attempt < TRIES && users.length > 0; attempt++) {
    const draw = <T>(choices: readonly T[]) => choices[random.below(Math.min(choices.length, attempt + 1))];
    const [user, source, group, queryType] = [draw(users)!, draw(sources), draw(groups), draw(types)];
    const [cpuTime = NaN, time = NaN, peakMemory = NaN] = [draw(cpus), draw(times), draw(memories)];
    const estimates = { cpuTime, executionTime: Math.max(cpuTime, time), peakMemory };
    if (Object.values(estimates).some(Number.isNaN)) break;
    const reaches = (name: string) => {
      const criteria = {
        user: [name] as const,
        source: source === undefined ? [] : [source],
        groups: group === undefined ? [] : [group],
        tags: selector.tags,
        queryType: queryType ?? 'SELECT',
        estimate: (key: keyof Estimates) => estimates[key],
      };
      const variables = selector.match(criteria);
      if (!variables || selector.namesWith(variables).includes('')) return false;
      const first = earlier.findIndex((other) => other.match(criteria));
      if (first >= 0) shadow ??= first;
      return first < 0;
    };
    if (!reaches(user)) continue;
    const several = usesVariable('USER') ? users.filter(reaches).slice(0, MAX_USERS) : [];
    const client = {
      user: several.length > 1 ? several : user,
      ...(group !== undefined && { groups: [group] }),
      ...(source !== undefined && { source }),
      ...(selector.tags.length > 0 && { tags: selector.tags }),
      ...(queryType !== undefined && { queryType }),
    };
    return { keys: { client, ...workFor(estimates) } };
  }
  return { shadow };
}

/** Those that all the selector's regexes for the subject match. */
function textsFor(selector: Selector, subject: Subject, usual: readonly string[]): string[] {
  const regexes = selector.regexes.filter((each) => each.subject === subject).map((each) => each.regex);
  const texts = new Set([...usual, ...regexes.flatMap((regex) => [...textsLike(regex)])]);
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
