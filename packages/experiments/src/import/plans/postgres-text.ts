import { InputError } from '@mixload/core';
import type { Mapping } from '../../scenario/schema.js';
import { NODE_FIGURES, type Line } from './framing.js';

type Keys = Record<string, unknown>;
type Node = Keys & { Plans: Node[] };

const FIGURES =
  /^(?:\(cost=([\d.]+)\.\.([\d.]+) rows=(\d+) width=(\d+)\)\s*)?(?:\(actual (?:time=[\d.]+\.\.([\d.]+) )?rows=([\d.]+) loops=(\d+)\)|\((never executed)\))?/;
const NAME = String.raw`(?:"(?:[^"]|"")*"|[^\s".]+)`;
const TARGET = new RegExp(
  String.raw`^(.+?)(?: Backward)?(?: using (${NAME}))? on (?:(${NAME})\.)?(${NAME})(?: (${NAME}))?`,
);
const STRATEGIES: Keys = { '': 'Plain', Hash: 'Hashed', Group: 'Sorted', Mixed: 'Mixed' };
const MAX_DEPTH = 500;

/** Details, and the keys that JSON has for what they capture. */
const DETAILS: readonly (readonly [RegExp, ...string[]])[] = [
  [/^Buffers: shared hit=(\d+)/, 'Shared Hit Blocks'],
  [/^Buffers: shared[^,]* read=(\d+)/, 'Shared Read Blocks'],
  [/^I\/O Timings: (?:shared(?:\/local)? )?read=([\d.]+)/, 'I/O Read Time'],
  [
    /^Buckets: (\d+)[^B]*Batches: (\d+)[^M]*Memory Usage: (\d+)/,
    'Hash Buckets',
    'Hash Batches',
    'Peak Memory Usage',
  ],
  [
    /^(?:Planned Partitions: \d+\s+)?Batches: (\d+)\s+Memory Usage: (\d+)/,
    'HashAgg Batches',
    'Peak Memory Usage',
  ],
  [/^Sort Method: (\S+(?: \S+)?)\s+(Memory|Disk):/, 'Sort Method', 'Sort Space Type'],
];

/** Reads EXPLAIN's text into the form of its JSON: one entry for each plan. */
export function readPostgresText(lines: readonly Line[], placeOf: (line: number) => string): Mapping[] {
  const plans: Keys[] = [];
  let open: { node: Node; indent: number }[] = [];
  let label: Keys = {};
  for (const { text, number } of lines) {
    const fail = (problem: string) => new InputError(problem, [], placeOf(number));
    const [indent, line] = [text.search(/\S/), text.trim()];
    const isChild = line.startsWith('->');
    if (isChild || (NODE_FIGURES.test(line) && !/^[\w/ -]+:/.test(line))) {
      const node = { ...nodeOf(line.replace(/^->\s*/, ''), fail), ...label, Line: number };
      open = isChild ? open.filter((each, at) => at === 0 || each.indent < indent) : [];
      if (open.length > MAX_DEPTH) throw fail(`the plan is nested too deeply; the limit is ${MAX_DEPTH}`);
      if (isChild && open.length === 0)
        throw fail('this node has none above it, so the start of the plan is missing');
      if (isChild) open.at(-1)!.node.Plans.push(node);
      else plans.push({ Plan: node });
      open.push({ node, indent });
      label = {};
    } else if (/^((Sub|Init)Plan\b|CTE\s)/.test(line)) {
      open = open.filter((each, at) => at === 0 || each.indent < indent);
      label = {
        'Parent Relationship': line.startsWith('SubPlan') ? 'SubPlan' : 'InitPlan',
        'Subplan Name': line,
      };
    } else if (/^(Planning|Execution|Total runtime|Settings|JIT|Trigger|Serialization)\b/.test(line)) {
      addSummary(plans.at(-1) ?? {}, line);
      open = [];
    } else if (open.length > 0) {
      addDetail(open.at(-1)!.node, line);
    }
  }
  return plans;
}

function nodeOf(line: string, fail: (problem: string) => Error): Node {
  const at = line.search(NODE_FIGURES);
  const [whole = '', startCost, cost, planned, width, ms, rows, loops, never] =
    FIGURES.exec(line.slice(Math.max(0, at)).replace(/\s+/g, ' ')) ?? [];
  if (at < 0 || whole === '' || line.slice(at).replace(/\s+/g, ' ').slice(whole.length).includes('('))
    throw fail(
      'this node has no whole figures, such as (cost=0.00..1.00 rows=1 width=4); the line may be cut off, or COSTS off',
    );
  return {
    ...kindOf(line.slice(0, Math.min(at, 500)).trim().replace(/\s+/g, ' ')),
    'Startup Cost': startCost,
    'Total Cost': cost,
    'Plan Rows': planned,
    'Plan Width': width,
    'Actual Total Time': never ? 0 : ms,
    'Actual Rows': never ? 0 : rows,
    'Actual Loops': never ? 0 : loops,
    Plans: [],
  };
}

function kindOf(title: string): Keys {
  const rest = title.replace(/^(Parallel )?(Async )?(Partial |Finalize )?/, '');
  const unquoted = (name: string | undefined) => name?.replace(/^"|"$/g, '').replaceAll('""', '"');
  const [, method, joinType = 'Inner'] = /^(Hash|Merge|Nested Loop)(?: (.+))? Join$/.exec(rest) ?? [];
  const [, strategy] = /^(Hash|Group|Mixed|)Aggregate$/.exec(rest) ?? [];
  const [, type = rest, index, schema, table, alias] = (TARGET.exec(rest) ?? []).map(unquoted);
  const isChange = table !== undefined && /^(Insert|Update|Delete|Merge)$/.test(type);
  return {
    'Parallel Aware': title.startsWith('Parallel '),
    'Node Type': type,
    ...(method && {
      'Node Type': method === 'Nested Loop' ? method : `${method} Join`,
      'Join Type': joinType,
    }),
    ...(strategy !== undefined && { 'Node Type': 'Aggregate', Strategy: STRATEGIES[strategy] }),
    ...(isChange && { 'Node Type': 'ModifyTable', Operation: type }),
    'Index Name': type === 'Bitmap Index Scan' ? table : index,
    'Relation Name': table,
    'CTE Name': table,
    Schema: schema,
    Alias: alias ?? table,
  };
}

/** The node's own come first, and its workers' after. */
function addDetail(node: Keys, line: string): void {
  for (const [pattern, ...keys] of DETAILS) {
    const found = pattern.exec(line);
    if (found) keys.forEach((key, at) => (node[key] ??= found[at + 1]));
  }
  const [, key, value] = /^(Rows Removed by [\w ]+|Workers \w+|\w+ Cond|Filter): (.*)/.exec(line) ?? [];
  if (key) node[key] ??= value;
}

function addSummary(plan: Keys, line: string): void {
  const [, phase, ms] = /^(Planning|Execution|Total) (?:run)?time: ([\d.]+) ms/i.exec(line) ?? [];
  if (phase) plan[phase === 'Planning' ? 'Planning Time' : 'Execution Time'] = ms;
  if (line.startsWith('Settings:'))
    plan.Settings = Object.fromEntries(
      [...line.matchAll(/\b(\w+) = '([^']*)'/g)].map(([, name, value]) => [name!, value]),
    );
}
