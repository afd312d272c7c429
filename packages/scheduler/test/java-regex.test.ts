import fc from 'fast-check';
import { expect, test } from 'vitest';
import { JavaRegex } from '../src/policies/admission/resource-groups/java-regex.js';

test.each([
  ['etl', ['etl'], ['etl2', 'my-etl', 'ETL']],
  ['a|bc', ['a', 'bc'], ['ac', 'abc']],
  ['(?i).*backfill.*', ['My-BackFill'], ['back-fill']],
  ['a(?i)b|c', ['aB', 'C'], ['Ab']],
  ['(?i)é', ['é'], ['É']],
  ['(?iu)é', ['É'], ['e']],
  ['(?!etl).*', ['ann', 'et', ''], ['etl', 'etl_x']],
  ['^((?!bot).)*$', ['ann', 'bo-t'], ['a-bot-b']],
  ['(?!^root$)(?=.*\\bops\\b).+', ['dev-ops'], ['devops', 'root']],
  ['.*(?<!_svc)', ['ann'], ['ann_svc']],
  ['\\Qa.b\\E\\p{Digit}{02}', ['a.b12'], ['axb12']],
  ['[]\\w-.]+\\u0041', [']a-.A'], ['+A']],
  ['(?!😀).😀', ['a😀'], ['😀😀']],
])('%s means what it does in Java', (pattern, matching, others) => {
  const regex = new JavaRegex(pattern);
  expect([...matching, ...others].filter((text) => regex.match(text))).toEqual(matching);
});

test('named groups give what they took, beside a look-ahead too', () => {
  const { names } = new JavaRegex('(?<team>a)(b)(?<rest>c)?');
  expect(names).toEqual(['team', 'rest']);
  expect([...new JavaRegex('(?<team>(?!x)\\w+)@(?<n>[01]+)(?<no>z)?').match('ops@101')]).toEqual([
    ['team', 'ops'],
    ['n', '101'],
  ]);
});

test.each([
  ['*', 'any text is written .*'],
  ['(a', 'never closed'],
  ['[a', 'never closed'],
  ['[z-a]', 'invalid character class range'],
  ['(?<tool_name>.*)', 'letters and digits only'],
  ['(a)\\1', 'back-reference'],
  ['a*+', 'possessive'],
  ['[a-z&&[^x]]', 'intersection'],
  ['[[:alpha:]]', 'union'],
  ['(?U)a', 'the flags (?U)'],
  ['(?<=a*)b', 'no longest length'],
  ['(a{999}){999}', 'invalid repeat count'],
  ['('.repeat(9999), 'nested'],
])('a regex that cannot be used says why (%#)', (pattern, problem) => {
  expect(() => new JavaRegex(pattern)).toThrow(problem);
});

test.each(['(a+)+b', '(?=(a|aa)+b).*', '((?!(a*)*b).)*c'])(
  '%s ends where backtracking would not',
  (pattern) => {
    expect(new JavaRegex(pattern).match('a'.repeat(200))).toBeUndefined();
  },
);

test("on the syntax that they share, it agrees with JavaScript's engine", () => {
  const { sequence } = fc.letrec((tie) => ({
    sequence: fc.array(tie('part'), { minLength: 1, maxLength: 3 }).map((parts) => parts.join('')),
    part: fc.oneof(
      { maxDepth: 2 },
      fc.constantFrom('a', '1', '.', '.*', '[a0]+', '-?', '^', '$', '\\b', '(?<!a)', '(?<=^.|1)'),
      fc.tuple(fc.constantFrom('(?!', '(?=', '('), tie('sequence')).map(([open, body]) => `${open}${body})`),
      fc.tuple(tie('sequence'), tie('sequence')).map(([a, b]) => `(${a}|${b})*`),
    ),
  }));
  const texts = fc.array(fc.string({ unit: fc.constantFrom(...'a01-'), maxLength: 4 }), { minLength: 5 });
  fc.assert(
    fc.property(sequence, texts, (pattern, all) => {
      const [ours, theirs] = [new JavaRegex(pattern), new RegExp(`^(?:${pattern})$`)];
      expect(all.filter((text) => ours.match(text))).toEqual(all.filter((text) => theirs.test(text)));
    }),
    { seed: Number(process.env.SEED ?? 1), numRuns: 150 * Number(process.env.SCALE ?? 1) },
  );
});
