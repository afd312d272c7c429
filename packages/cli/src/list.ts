import { presets, type PlugIn } from '@mixload/core';
import {
  builtInAggregateMethods,
  builtInJoinMethods,
  builtInMigrationPolicies,
  spatialHash,
} from '@mixload/operators';
import { builtInPolicies, defaultPolicies, type PolicyDefinition, type PolicyKind } from '@mixload/scheduler';
import { builtInWorkloads } from '@mixload/workloads';
import { columns } from './text.js';

const QUERIES = [
  [
    'scan',
    'A selection from a relation. Options: selectivity, index, nodes, placementSkew, rows, readRows, plannedRows, loops, rowSize, workers.',
  ],
  ['lookup', 'One row by key. Options: index.'],
  [
    'join',
    'Two or more inputs; the first builds. Options: method, graph, on, filter, split, fanout, rowSize, rows, plannedRows, matches, reorder.',
  ],
  ['sort', 'An external sort of its input. Options: runs, mergePlan, keepLastRun, clusterSize, levels.'],
  ['aggregate', 'A row for each group of its input. Options: groups, method, rowSize.'],
  ['store', 'Writes its input to disk. Options: placement, rowIos.'],
  ['insert', 'Adds one row to a relation.'],
  ['delete', 'Removes one row, found by key. Options: index.'],
  ['update', 'Changes one row, found by key. Options: index, changes.'],
  [
    'work',
    'Stated demands. Options: cpu, disk, repeat, delay, workers, memory, inputs, rows, plannedRows, rowSize, keys, order.',
  ],
  ['use', 'A named query, with other options; or an operator in a file of your own, with inputs.'],
  ['steps', 'A list of queries, run in turn. Options: repeat.'],
  ['mix', 'One of a list of { weight, query } for each arrival.'],
  ['sql', 'Statements for a live server. Options: params, writes, explain, like.'],
];

export function list(): void {
  const sections = [
    ...Object.entries(builtInPolicies).map(([kind, policies]) =>
      section(
        `${kind} policies`,
        Object.values<PolicyDefinition>(policies).flatMap((policy) =>
          plugInRows(policy, defaultPolicies[kind as PolicyKind]),
        ),
      ),
    ),
    section(
      'migration policies',
      Object.values(builtInMigrationPolicies).flatMap((policy) => plugInRows(policy, 'no-migration')),
    ),
    section('operators', QUERIES),
    section(
      'join methods',
      [...Object.values(builtInJoinMethods), spatialHash].flatMap((method) =>
        plugInRows(method, 'hybrid-hash'),
      ),
    ),
    section(
      'aggregate methods',
      Object.entries(builtInAggregateMethods).flatMap(([name, { about }]) =>
        plugInRows({ name, about }, 'two-phase'),
      ),
    ),
    section(
      'workloads',
      Object.values(builtInWorkloads).flatMap((workload) => plugInRows(workload)),
    ),
    section('presets', aboutRows(presets)),
  ];
  process.stdout.write(`${sections.join('\n\n')}\n`);
}

const section = (title: string, rows: string[][]) => [title, ...columns(rows)].join('\n  ');

const aboutRows = (entries: Readonly<Record<string, { about: string }>>) =>
  Object.entries(entries).map(([name, { about }]) => [name, about]);

function plugInRows(
  { name, about = '', options = {} }: Omit<PlugIn, 'kind'>,
  defaultName?: string,
): string[][] {
  return [
    [name === defaultName ? `${name} (default)` : name, about],
    ...Object.entries(options).map(([option, spec]) => {
      const isPlain = ['string', 'number', 'boolean'].includes(typeof spec.default);
      return ['', `  ${option}: ${spec.about}${isPlain ? ` Default: ${String(spec.default)}.` : ''}`];
    }),
  ];
}
