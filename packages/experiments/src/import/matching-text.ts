import { Random } from '@mixload/core';
import type { readResourceGroups } from '@mixload/scheduler/internal';
import { RE2JS } from 're2js';

export type Selector = ReturnType<typeof readResourceGroups>['selectors'][number];
type Regex = Selector['regexes'][number]['regex'];
type RegexNode = Regex['tree'];

const TRIES = 60;
const MAX_STEPS = 300;
/** The plainest first. */
const ALPHABET = [
  ...'abcdefghijklmnopqrstuvwxyz1234567890ABCDEFGHIJKLMNOPQRSTUVWXYZ_-.@ /:#+=,;!?%&*()[]{}<>|~^é',
];

/** Texts that the regex may match, the plainest first. Look-arounds are left to chance, so check each. */
export function* textsLike(tree: RegexNode, tries = TRIES): Generator<string> {
  const random = new Random(1);
  const fitting = new Map<string, string[]>();
  const charsOf = (source: string) => {
    if (!fitting.has(source)) {
      const regex = RE2JS.compile(source);
      fitting.set(
        source,
        ALPHABET.filter((char) => regex.matches(char)),
      );
    }
    return fitting.get(source)!;
  };
  for (let attempt = 0; attempt < tries; attempt++) {
    let steps = 0;
    const draw = (count: number) => random.below(Math.min(count, attempt + 1));
    const write = (node: RegexNode, isNamed: boolean): string => {
      if (++steps > MAX_STEPS) return '';
      switch (node.kind) {
        case 'anchor':
          return '';
        case 'char':
          return node.literal ?? charsOf(node.source)[draw(charsOf(node.source).length)] ?? '';
        case 'look':
          return node.isNegated || node.isBehind || draw(2) > 0 ? '' : write(node.body, isNamed);
        case 'group':
          return node.options[draw(node.options.length)]!.map((part) =>
            write(part, isNamed || node.name !== undefined),
          ).join('');
        case 'repeat': {
          // What a named group takes may name a resource group, and so should not be empty.
          const least = Math.max(node.least, Number(isNamed));
          const count = Math.min(node.most, least + draw(3));
          return Array.from({ length: count }, () => write(node.body, isNamed)).join('');
        }
      }
    };
    yield write(tree, false);
  }
}

/** Every later selector asks again. */
const shunned = new WeakMap<RegexNode, string[]>();

/** Texts that a regex goes out of its way not to match, such as "etl" for `(?!etl).*`. */
export function textsShunnedBy(node: RegexNode): string[] {
  if (node.kind === 'group') return node.options.flat().flatMap(textsShunnedBy);
  if (node.kind !== 'look' || !node.isNegated) return 'body' in node ? textsShunnedBy(node.body) : [];
  if (!shunned.has(node)) shunned.set(node, [...textsLike(node.body, 3)]);
  return shunned.get(node)!;
}
