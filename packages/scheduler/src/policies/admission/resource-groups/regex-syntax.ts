import { InputError } from '@mixload/core';

/** A parsed regex. Each `source` is in RE2's syntax. */
export type RegexNode =
  | { readonly kind: 'char'; readonly source: string; readonly literal?: string }
  | { readonly kind: 'anchor'; readonly source: '^' | '$' | '\\b' | '\\B' }
  | { readonly kind: 'group'; readonly options: readonly (readonly RegexNode[])[]; readonly name?: string }
  | {
      readonly kind: 'look';
      readonly body: RegexNode;
      readonly isBehind: boolean;
      readonly isNegated: boolean;
    }
  | {
      readonly kind: 'repeat';
      readonly body: RegexNode;
      readonly least: number;
      readonly most: number;
      readonly source: string;
    };

const MAX_DEPTH = 50;
const MAX_LENGTH = 50_000;
const ANCHORS = { '^': '^', $: '$', '\\A': '^', '\\z': '$', '\\Z': '$', '\\b': '\\b', '\\B': '\\B' } as const;
const POSIX_CLASSES = /^(Lower|Upper|ASCII|Alpha|Digit|Alnum|Punct|Graph|Print|Blank|Cntrl|XDigit|Space)$/;

const hexOf = (char: string) => `\\x{${char.codePointAt(0)!.toString(16)}}`;
const invalid = (problem: string) => new InputError(`it is not a Java regex: ${problem}`);
export const unsupported = (what: string) =>
  new InputError(`the regex has ${what}, which mixload does not support; write it another way`);

/** Reads Java's syntax. What RE2 would take in another sense is translated or refused, never passed on. */
export function parseRegex(pattern: string): RegexNode {
  if (pattern.length > MAX_LENGTH) throw unsupported(`over ${MAX_LENGTH} characters`);
  return new Parser(pattern).group('', 0);
}

class Parser {
  #rest: string;

  constructor(pattern: string) {
    this.#rest = pattern.replace(/\\Q(.*?)(?:\\E|$)|\\./gs, (escape, quoted?: string) =>
      quoted === undefined ? escape : quoted.replace(/[^\p{L}\p{N}]/gu, '\\$&'),
    );
  }

  /** Up to and including the closing bracket, or at depth 0 to the end. */
  group(flags: string, depth: number, name?: string): RegexNode {
    if (depth > MAX_DEPTH) throw unsupported(`groups nested over ${MAX_DEPTH} deep`);
    const options: RegexNode[][] = [[]];
    while (!this.#take(depth > 0 ? /^\)/ : /^$/)) {
      const change = this.#take(/^\(\?([a-zA-Z-]*)\)/);
      if (change) flags = withFlags(flags, change[1]!);
      else if (this.#take(/^\|/)) options.push([]);
      else options.at(-1)!.push(this.#repeated(this.#atom(flags, depth)));
    }
    return { kind: 'group', options, name };
  }

  #repeated(body: RegexNode): RegexNode {
    const [source, sign, low, high = low] = this.#take(/^(?:([*+?])|\{(\d{1,9})(?:,(\d{0,9}))?\})\??/) ?? [];
    if (source === undefined) return body;
    if (this.#take(/^[+{]/)) throw unsupported('a possessive or doubled quantifier');
    const [least, most] = [Number(low ?? sign === '+'), sign === '?' ? 1 : Number(high || Infinity)];
    // RE2 would take a count with a leading zero for plain text.
    const range = `{${least},${most < Infinity ? most : ''}}`;
    return {
      kind: 'repeat',
      body,
      least,
      most,
      source: source.length > 1 && source.endsWith('?') ? `${range}?` : range,
    };
  }

  #atom(flags: string, depth: number): RegexNode {
    if (this.#rest === '') throw invalid('a ( is never closed');
    const [stray] = this.#take(/^[)*+?{]/) ?? [];
    if (stray) throw invalid(`a ${stray} is out of place${stray === '*' ? '; any text is written .*' : ''}`);
    if (this.#take(/^\(/)) return this.#bracketed(flags, depth + 1);
    const [anchor] = this.#take(/^(?:[$^]|\\[AzZbB])/) ?? [];
    if (anchor) return { kind: 'anchor', source: ANCHORS[anchor as keyof typeof ANCHORS] };
    if (this.#take(/^\./)) return { kind: 'char', source: flags.includes('s') ? '(?s:.)' : '.' };
    const { source, literal } = this.#take(/^\[/) ? { source: this.#set() } : this.#member();
    // Without the flag u, Java folds the case of ASCII letters only.
    const folds = flags.includes('i') && (flags.includes('u') || (literal ?? '') < '\x80');
    return { kind: 'char', source: folds ? `(?i:[${source}])` : `[${source}]`, literal };
  }

  #bracketed(flags: string, depth: number): RegexNode {
    if (!this.#take(/^\?/)) return this.group(flags, depth);
    const [look, behind, sign] = this.#take(/^(<?)([=!])/) ?? [];
    if (look)
      return {
        kind: 'look',
        body: this.group(flags, depth),
        isBehind: behind === '<',
        isNegated: sign === '!',
      };
    const [, name] = this.#take(/^<([a-zA-Z][a-zA-Z0-9]*)>/) ?? [];
    if (name) return this.group(flags, depth, name);
    const change = this.#take(/^([a-zA-Z-]*):/);
    if (change) return this.group(withFlags(flags, change[1]!), depth);
    if (this.#take(/^>/)) throw unsupported('an atomic group');
    throw invalid('a named group is written (?<name>...), with a name of letters and digits only');
  }

  /** What is between square brackets. */
  #set(): string {
    let source = this.#take(/^\^?/)![0];
    do {
      if (this.#rest === '') throw invalid('a [ is never closed');
      if (this.#take(/^(?:\[|&&)/)) throw unsupported('a union or an intersection of character classes');
      const from = this.#member();
      source += from.source;
      if (from.literal !== undefined && this.#take(/^-(?=[^[\]])/)) source += `-${this.#member().source}`;
    } while (!this.#take(/^\]/));
    return source;
  }

  /** One character or an escape, as it may stand between square brackets. */
  #member(): { source: string; literal?: string } {
    const [, plain] = this.#take(/^([^\\])/u) ?? this.#take(/^\\([^a-zA-Z0-9])/u) ?? [];
    if (plain) return { source: hexOf(plain), literal: plain };
    const [code] = this.#take(/^\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|x\{[\da-fA-F]{1,5}\})/) ?? [];
    if (code) {
      const literal = String.fromCodePoint(parseInt(code.replace(/^..\{?/, ''), 16));
      return { source: hexOf(literal), literal };
    }
    const [property, letter, name = ''] = this.#take(/^\\([pP])(?:\{(\w+)\}|[A-Z])/) ?? [];
    if (POSIX_CLASSES.test(name)) return { source: `[:${letter === 'P' ? '^' : ''}${name.toLowerCase()}:]` };
    const [escape] = property ? [property] : this.#take(/^\\.?/)!;
    if (property ? name.length <= 2 : /[dDsSwWtnrf]/.test(escape)) return { source: escape };
    if (escape === '\\') throw invalid('it ends in a backslash');
    throw unsupported(/^\\[1-9k]/.test(escape) ? 'a back-reference' : `the escape ${escape}`);
  }

  #take(token: RegExp): RegExpExecArray | undefined {
    const match = token.exec(this.#rest) ?? undefined;
    if (match) this.#rest = this.#rest.slice(match[0].length);
    return match;
  }
}

/** `change` is such as `i` or `s-i`. The flags m and d are about line ends, which names do not have. */
function withFlags(flags: string, change: string): string {
  const [, on, off = ''] = /^([isumd]*)(?:-([isumd]*))?$/.exec(change) ?? [];
  if (on === undefined) throw unsupported(`the flags (?${change})`);
  return [...new Set(flags + on)].filter((flag) => !off.includes(flag)).join('');
}
