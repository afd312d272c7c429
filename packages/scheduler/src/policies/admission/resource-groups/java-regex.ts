import { InputError } from '@mixload/core';
import { RE2JS } from 're2js';
import { parseRegex, unsupported, type RegexNode } from './regex-syntax.js';

export type Captures = ReadonlyMap<string, string>;
type Assertion = Extract<RegexNode, { kind: 'anchor' | 'look' }>;
/** Whether an assertion holds before character `at`. `marked` has an entry for each position. */
type Test = (at: number, chars: readonly string[], marked: readonly string[]) => boolean;

const MAX_LOOKS = 32;
const MAX_REMEMBERED = 50_000;

/**
 * A Java regex that must match a whole text. It runs on RE2, which never backtracks, so it cannot hang.
 *
 * RE2 has no look-ahead. But whether an assertion holds depends only on the position, so each is first tried at
 * every position, innermost first, and its outcome written into the text there as a 1 or a 0. In the regex each
 * character then steps over the marks that follow it, and an assertion looks back at its own.
 */
export class JavaRegex {
  readonly tree: RegexNode;
  /** Of its named groups. */
  readonly names: readonly string[];
  /** By their JSON, which is the same for those that are alike. Empty if RE2 needs no help. */
  readonly #assertions: readonly string[];
  readonly #tests: readonly Test[];
  readonly #whole: RE2JS;
  readonly #remembered = new Map<string, Captures | undefined>();

  constructor(pattern: string) {
    this.tree = parseRegex(pattern);
    const nodes = nodesOf(this.tree);
    const looks = nodes.filter((node) => node.kind === 'look');
    if (looks.length > MAX_LOOKS) throw unsupported(`over ${MAX_LOOKS} look-arounds`);
    if (looks.some((look) => namesIn(look).length > 0)) throw unsupported('a named group in a look-around');
    // Java refuses most of these, and gets the rest wrong.
    if (looks.some((look) => look.isBehind && nodesOf(look).some(isEndless)))
      throw unsupported('a look-behind with no longest length');
    this.names = namesIn(this.tree);
    const all = looks.length > 0 ? [...nodes.filter((node) => node.kind === 'anchor'), ...looks] : [];
    const assertions = new Map(all.map((node) => [JSON.stringify(node), node]));
    this.#assertions = [...assertions.keys()];
    this.#tests = [...assertions.values()].map((node) => this.#testOf(node));
    this.#whole = this.#compile(this.tree);
  }

  /** What its named groups took, or undefined if it does not match. */
  match(text: string): Captures | undefined {
    const remembered = this.#remembered;
    if (remembered.size >= MAX_REMEMBERED) remembered.clear();
    if (!remembered.has(text)) remembered.set(text, this.#match(text));
    return remembered.get(text);
  }

  #match(text: string): Captures | undefined {
    const chars = [...text];
    const width = this.#tests.length;
    const marks = Array.from({ length: chars.length + 1 }, () => '');
    const withMarks = () => marks.map((own, at) => own.padEnd(width, '0') + (chars[at] ?? ''));
    for (const test of this.#tests) {
      const marked = withMarks();
      for (const at of marks.keys()) marks[at] += test(at, chars, marked) ? '1' : '0';
    }
    const matcher = this.#whole.matcher(withMarks().join(''));
    if (!matcher.matches()) return undefined;
    const unmarked = (taken: string) => [...taken].filter((_, at) => at % (width + 1) === 0).join('');
    return new Map(
      this.names.flatMap((name) => {
        const taken = matcher.group(name);
        return taken === null ? [] : [[name, unmarked(taken)]];
      }),
    );
  }

  #testOf(node: Assertion): Test {
    if (node.kind === 'anchor') {
      if (node.source === '^') return (at) => at === 0;
      if (node.source === '$') return (at, chars) => at === chars.length;
      const isWord = (char = '') => /\w/.test(char);
      return (at, chars) => (isWord(chars[at - 1]) !== isWord(chars[at])) === (node.source === '\\b');
    }
    const { body, isBehind, isNegated } = node;
    if (!isBehind) {
      const ahead = this.#compile(body);
      return (at, _, marked) => ahead.matcher(marked.slice(at).join('')).lookingAt() !== isNegated;
    }
    const behind = this.#compile(body, `(?:(?s:.)${this.#skip()})*`);
    const width = this.#assertions.length;
    return (at, _, marked) =>
      behind.matches(marked.slice(0, at).join('') + marked[at]!.slice(0, width)) !== isNegated;
  }

  #compile(node: RegexNode, before = ''): RE2JS {
    const flags = this.#assertions.length > 0 ? RE2JS.LOOKBEHINDS : 0;
    try {
      return RE2JS.compile(this.#skip() + before + this.#sourceOf(node), flags);
    } catch (error) {
      const [, problem] = /: ([^:]*)/.exec((error as Error).message) ?? [];
      throw new InputError(`the regex cannot be used: ${problem ?? 'it is too large'}`);
    }
  }

  #sourceOf(node: RegexNode): string {
    const width = this.#assertions.length;
    if (node.kind === 'char') return node.source + this.#skip();
    if (node.kind === 'repeat') return `(?:${this.#sourceOf(node.body)})${node.source}`;
    if (node.kind === 'group') {
      const options = node.options.map((option) => option.map((part) => this.#sourceOf(part)).join(''));
      return `(?${node.name ? `P<${node.name}>` : ':'}${options.join('|')})`;
    }
    if (node.kind === 'anchor' && width === 0) return node.source;
    return `(?<=1${this.#skip(width - 1 - this.#assertions.indexOf(JSON.stringify(node)))})`;
  }

  #skip(marks = this.#assertions.length): string {
    return '[01]'.repeat(marks);
  }
}

/** Each comes after those within it. */
function nodesOf(node: RegexNode): RegexNode[] {
  const parts = node.kind === 'group' ? node.options.flat() : 'body' in node ? [node.body] : [];
  return [...parts.flatMap(nodesOf), node];
}

const namesIn = (tree: RegexNode) => nodesOf(tree).flatMap((node) => ('name' in node && node.name) || []);

const isEndless = (node: RegexNode) => node.kind === 'repeat' && node.most === Infinity;
