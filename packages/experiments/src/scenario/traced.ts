import { constant, InputError, read, sumOf, unknownName, type ClusterSpec } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { work, type Operator } from '@mixload/operators';
import { LIMITS } from '../limits.js';
import type { Group } from '../trace/summary.js';
import { Trace, type TracedQuery } from '../trace/trace.js';
import { spanKeys, type Arrivals } from './arrivals.js';
import { childOf } from './paths.js';
import {
  isMapping,
  mapping,
  mismatch,
  oneOrMore,
  optional,
  positive,
  required,
  text,
  type Mapping,
} from './schema.js';
import { shaped } from './shape.js';

export const readTraceKeys = mapping({
  // A file's name has by now been replaced by what it holds.
  trace: required(
    shaped((value: unknown) => {
      if (value instanceof Trace) return value;
      throw mismatch(value, "a file's name");
    }, 'text'),
    'A log or a trace to replay, relative to the scenario.',
  ),
  group: optional(oneOrMore(text), 'Which of its groups of queries this class takes.'),
  speed: optional(positive(read.number), 'How many times faster it is replayed. 1 by default.'),
  instance: optional(text, 'Of a trace from many clusters, the one to replay.'),
  ...spanKeys,
});

/** Shares the rows of traces out among a scenario's classes. */
export class TracedClasses {
  /** The groups that some class names, and whether any class takes the rest. */
  readonly #claims = new Map<Trace, { named: Set<string>; hasRest: boolean }>();

  constructor(classes: unknown) {
    for (const [name, keys] of Object.entries(isMapping(classes) ? classes : {})) {
      const [trace, group] = ['trace', 'group'].map((key) => childOf(childOf(keys, 'arrivals'), key));
      if (!(trace instanceof Trace)) continue;
      const claims = this.#claims.get(trace) ?? { named: new Set<string>(), hasRest: false };
      const named = group ?? (trace.groups.has(name) ? name : undefined);
      for (const each of [named ?? []].flat() as unknown[]) claims.named.add(String(each));
      this.#claims.set(trace, { ...claims, hasRest: claims.hasRest || named === undefined });
    }
  }

  /** What each trace holds that is not replayed. */
  get warnings(): string[] {
    return [...this.#claims].flatMap(([trace, { named, hasRest }]) => {
      const left = hasRest ? [] : [...trace.groups.values()].filter(({ name }) => !named.has(name));
      const count = sumOf(left, (group) => group.count);
      return [
        ...(trace.skipped.size > 0 ? [`${trace.file}: ${trace.account}`] : []),
        ...(count > 0
          ? [`${trace.file}: no class takes ${count} of its queries, such as those of ${left[0]!.name}`]
          : []),
      ];
    });
  }

  read(value: Mapping, className: string): Arrivals {
    const {
      trace,
      speed = 1,
      from: fromSeconds = 0,
      until: untilSeconds = Infinity,
      ...keys
    } = readTraceKeys(value);
    if (untilSeconds < fromSeconds) throw new InputError('it is before "from"', ['until']);
    const { named } = this.#claims.get(trace)!;
    const known = [...trace.groups.keys()];
    const names =
      keys.group ?? (trace.groups.has(className) ? [className] : known.filter((name) => !named.has(name)));
    const groups = within(['group'], () =>
      [...new Set(names)].map((name) => {
        if (trace.groups.has(name)) return trace.groups.get(name)!;
        throw new InputError(unknownName('group', name, known));
      }),
    );
    const count = sumOf(groups, (group) => group.count);
    const spanSeconds = (trace.lastSeconds - trace.firstSeconds) / speed;
    return {
      source: (clock) => trace.replay({ groups, speed, fromSeconds, untilSeconds }, clock),
      kind: 'open',
      span: { fromSeconds, untilSeconds: Math.min(untilSeconds, spanSeconds) },
      isEndless: false,
      burst: Math.min(count, LIMITS.arrivals),
      steady: spanSeconds > 0 ? { perSecond: count / spanSeconds } : { terminals: count, isCold: true },
      meanQuery: trace.hasDemands ? meanQueryOf(groups, count) : undefined,
    };
  }
}

function meanQueryOf(groups: readonly Group[], count: number): Mapping {
  const meanOf = (key: 'cpuSeconds' | 'diskSeconds' | 'delaySeconds') =>
    `${sumOf(groups, (group) => group[key]) / Math.max(1, count)} s`;
  return { work: { cpu: meanOf('cpuSeconds'), disk: meanOf('diskSeconds'), delay: meanOf('delaySeconds') } };
}

export function planOf(query: TracedQuery, cluster: ClusterSpec, error: number): Operator {
  const { cpuSeconds, diskSeconds, delaySeconds, memoryBytes, workers } = query;
  return work(cluster, {
    cpuSeconds: constant(cpuSeconds),
    diskSeconds: constant(diskSeconds),
    delaySeconds: delaySeconds > 0 ? constant(delaySeconds) : undefined,
    memoryBytes,
    workers,
    error,
  });
}
