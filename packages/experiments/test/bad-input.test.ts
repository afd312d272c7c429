import { join } from 'node:path';
import { expect, test } from 'vitest';
import { InputError, loadScenario, simulate } from '@mixload/experiments';
import { folderWith } from '../../../test/cli.js';

const GOOD = `relations:
  café: { size: 1 MB, indexes: { id: {} } }
classes:
  a:
    arrivals: { terminals: 2, think: 1 s }
    query: { scan: café }
run: { duration: 5 s }
`;

async function run(content, { set, files } = {}) {
  return simulate(await loadScenario(join(folderWith({ 'a.yaml': content, ...files }), 'a.yaml'), { set }));
}

async function messageOf(content, options) {
  const error = await run(content, options).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  return error.message.replace(/^.*a\.yaml/, '');
}

const query = (text) => ['{ scan: café }', text];
const adding = (text) => [/$/, text];

test.each([
  [['think', 'thnik'], ':5: classes.a.arrivals.thnik: unknown key "thnik"; did you mean "think"?'],
  [
    ['terminals', 'terminal'],
    ':5: classes.a.arrivals.terminal: unknown key "terminal"; did you mean "terminals"?',
  ],
  [
    ['size: 1 MB', 'size: 1 MB, copies: { fill: 1 TB }'],
    ':2: relations.café.copies.fill: filling 1 TB with 1 MB each takes over 10000 copies',
  ],
  [['1 s', '1'], ':5: classes.a.arrivals.think: 1 has no unit; expected a time'],
  [['1 s', '-1 s'], ':5: classes.a.arrivals.think: "-1 s" is negative'],
  [
    ['1 s', '{ uniform: [2 s, 1 s] }'],
    ':5: classes.a.arrivals.think.uniform: the ends are the wrong way round',
  ],
  [['terminals: 2', 'terminals: .nan'], ':5: classes.a.arrivals.terminals: got NaN'],
  [
    ['terminals: 2', 'terminals: 1e9'],
    ':5: classes.a.arrivals.terminals: got 1000000000; expected a whole number from 0 to',
  ],
  [['terminals: 2', 'rate: 2/s, terminals: 2'], ':5: classes.a.arrivals.rate: it cannot have both'],
  [
    ['terminals: 2, think: 1 s', 'every: 0 s'],
    ':5: classes.a.arrivals.every: with a gap of 0, time would never pass',
  ],
  [['terminals: 2, think: 1 s', 'rate: 1e12/s'], ':5: classes.a.arrivals: about 5e+12 queries would arrive'],
  [[/, think: 1 s }\n.*/, ' }\n    query: { work: {} }'], ':6: classes.a.query: its terminals never think'],
  [[/ +query.*\n/, ''], ':4: classes.a.query: missing'],
  [[/ +arrivals.*\n/, ''], ':4: classes.a.arrivals: missing; expected arrivals'],
  [query('cafe'), ':6: classes.a.query: unknown relation "cafe"; did you mean "café"?'],
  [query('{ lookup: café, index: di }'), ':6: classes.a.query.index: unknown index "di"; expected one of id'],
  [query('{ join: [café] }'), ':6: classes.a.query.join: got a list of 1; expected a list of 2 or more'],
  [query('{ join: [café, café], fanout: [1, 2] }'), ':6: classes.a.query.fanout: got 2 values'],
  [
    query('{ join: [café, café], method: hybrid }'),
    ':6: classes.a.query.method: unknown join method "hybrid"',
  ],
  [
    query('{ work: { cpu: 1 s, memory: 33 MB } }'),
    ':6: classes.a.query: it can never fit: work must have at least 33 MB',
  ],
  [query('{ work: { cpu: $t } }'), ':6: classes.a.query.work.cpu: unknown sweep variable "$t"'],
  [['5 s', '5 s, warmup: 1 min'], ':7: run.warmup: it leaves nothing to measure'],
  [
    ['size: 1 MB', 'size: 1 MB, nodes: [0, 3]'],
    ':2: relations.café.nodes[1]: there is no node 3; expected 0 to 0',
  ],
  [
    adding('policies: { assignment: input }'),
    ':8: policies.assignment: "input" needs the parallelism policy to be',
  ],
  [
    [/1 MB([^]*){ scan: café }/, '1 TB$1{ join: [café, café] }\ncluster: { nodes: 4 }'],
    ':6: classes.a.query: it can never fit: join (café, café)',
  ],
  [adding('version: 2'), ':8: version: got 2; expected 1'],
  [adding('run: {}'), ':8: the key "run" is given twice'],
  [
    adding('policies: { memory: gredy }'),
    ':8: policies.memory: unknown memory policy "gredy"; did you mean "greedy"?',
  ],
  [
    adding('policies: { memroy: greedy }'),
    ':8: policies.memroy: unknown key "memroy"; did you mean "memory"?',
  ],
  [adding('policies: { memory: fixed }'), ':8: policies.memory.size: '],
  [
    adding('policies:\n  admission:\n    use: mpl\n    limt: 1'),
    ':11: policies.admission.limt: unknown option "limt"',
  ],
  [
    adding('policies: { admission: { use: mpl, limits: { b: 1 } } }'),
    ':8: policies.admission.limits.b: unknown class "b"',
  ],
  [adding('policies: { memory: ./none.ts }'), ':8: policies.memory: there is no file'],
  [adding('sweep:\n  cluster.memory:\n    - 1 MB\n    - 2'), ':11: cluster.memory: 2 has no unit'],
  [adding('sweep: { clustr.memory: [1 MB] }'), ':8: clustr: unknown key "clustr"; did you mean "cluster"?'],
  [adding('sweep: { $size: [1 MB] }'), ':8: sweep.$size: nothing in the scenario uses this variable'],
  [
    adding(`sweep: { ${['a', 'b', 'c'].map((key) => `${key}: [${Array(30).fill(1)}]`)} }`),
    ':8: sweep: it has 27000 points',
  ],
  [
    adding('cluster: { nodes: 100000 }'),
    ':8: cluster.nodes: got 100000; expected a whole number from 1 to 4096',
  ],
  [adding('cluster: [1'), ':8: not valid YAML or JSON'],
  [adding('name: *x'), ':8: no anchor &x'],
  [adding('name: &x [*x]'), ':8: name[0][0]: it is nested too deeply'],
  [adding(`name: ${'['.repeat(100_000)}`), ':8: it is nested too deeply'],
  [adding(`name:\n${'- '.repeat(100_000)}x`), ':9: '],
  [
    adding(
      `name: [&n0 x${Array.from({ length: 30 }, (_, at) => `, &n${at + 1} [*n${at}, *n${at}]`).join('')}]`,
    ),
    ':1: its aliases expand too far',
  ],
  [adding(`#${'x'.repeat(5e6)}`), ': it is too large; the limit is 4 MB'],
  [[/[^]*/, ''], ':1: got nothing; expected a scenario'],
])('a mistake is named with its line and key (%#)', async ([from, to], message) => {
  expect((await messageOf(GOOD.replace(from, to))).slice(0, message.length)).toBe(message);
});

test.each([
  ['export default {', 'cannot load p.ts'],
  ['export const policy = 1;', 'the default export of p.ts is not a policy'],
  [
    "export default { kind: 'tree', name: 'p', create() {} };",
    'the kind of policy "p" is "tree"; expected "memory"',
  ],
])('a policy file with %s is bad input', async (text, problem) => {
  const message = await messageOf(`${GOOD}policies: { memory: p.ts }`, { files: { 'p.ts': text } });
  expect(message).toContain(`:8: policies.memory: ${problem}`);
});

test.each([
  ['a byte order mark', `\ufeff${GOOD}`],
  ['CRLF', GOOD.replaceAll('\n', '\r\n')],
  ['UTF-16', Buffer.from(`\ufeff${GOOD}`, 'utf16le')],
  ['big-endian UTF-16 with no mark', Buffer.from(GOOD, 'utf16le').swap16()],
  ['Windows-1252', Buffer.from(GOOD, 'latin1')],
  ['tabs', GOOD.replaceAll('  ', '\t')],
  ['a Markdown fence', `\`\`\`yaml\n${GOOD}\`\`\`\n`],
  ['an accent typed two ways', GOOD.replace('café', 'cafe\u0301')],
  ['other spellings of units', GOOD.replace('1 MB', '1024kib').replace('1 s', '1000 MS')],
])('a file with %s reads like a clean one', async (_, content) => {
  expect(await run(content)).toEqual(await run(GOOD));
});

test('a code page that cannot be told is refused, not guessed', async () => {
  const cyrillic = Buffer.from(`${GOOD}name: \xce\xf2\xf7\xe5\xf2`, 'latin1');
  expect(await messageOf(cyrillic)).toBe(':8: its encoding cannot be told; save it as UTF-8');
});

test('an override wins over the sweep', async () => {
  const text = `${GOOD}sweep: { policies.memory: [greedy, minimum], cluster.nodes: [1, 2] }`;
  const { points } = await run(text, { set: ['policies.memory=maximum'] });
  expect(points.map((point) => Object.values(point.params))).toEqual([
    ['maximum', 1],
    ['maximum', 2],
  ]);
});
