import { describeValue, InputError, type KeyPath } from '@mixload/core';
import { parseTree, printParseErrorCode, visit, type Node, type ParseError } from 'jsonc-parser';
import { LIMITS } from '../limits.js';

const STRICT = { disallowComments: true };

/** Strict JSON, read into plain data, that can tell the line of any value. Of a repeated key the last counts. */
export class JsonSource {
  readonly data: unknown;
  /** One for each value that a repeated key has dropped. */
  readonly warnings: InputError[] = [];
  readonly #root: Node;
  readonly #text: string;
  readonly #lineStarts: number[];

  constructor(
    text: string,
    private readonly file: string,
  ) {
    this.#text = text.replace(/^\ufeff/, '');
    this.#lineStarts = [
      0,
      ...Array.from(this.#text.matchAll(/\r\n?|\n/g), (end) => end.index + end[0].length),
    ];
    this.#check();
    this.#root = parseTree(this.#text, [], STRICT)!;
    this.data = this.#valueOf(this.#root, []);
  }

  /** The same error, with the line of the value at its path, or else of the nearest that would hold it. */
  locate({ problem, path }: InputError): InputError {
    let node = this.#root;
    for (const key of path) {
      const { type, children = [] } = node;
      const child =
        type === 'array'
          ? children[Number(key)]
          : children.findLast((pair) => keyOf(pair) === key)?.children![1];
      if (!child) break;
      node = child;
    }
    return this.#error(problem, node.offset, path);
  }

  /** Stops at the first fault, and before absurd nesting has used up the stack. */
  #check(): void {
    let depth = 0;
    const enter = (offset: number) => {
      if (++depth > LIMITS.depth)
        throw this.#error(`it is nested too deeply; the limit is ${LIMITS.depth} levels`, offset);
    };
    const leave = () => void depth--;
    const onError = (error: ParseError['error'], offset: number, length: number) => {
      throw this.#error(`not valid JSON: ${this.#describe({ error, offset, length })}`, offset);
    };
    const visitor = {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onError,
    };
    visit(this.#text, visitor, STRICT);
  }

  #describe({ error, offset, length }: ParseError): string {
    const found = this.#text.slice(offset, offset + length);
    if (found === '') return this.#text.trim() === '' ? 'it is empty' : 'it ends too soon';
    if (/^\/[/*]/.test(found)) return 'it has a comment';
    if (/^[\]}]/.test(found) && this.#text.slice(0, offset).trimEnd().endsWith(','))
      return `a comma comes before this ${found}`;
    const words = printParseErrorCode(error).replace(/\B[A-Z]/g, ' $&');
    return `${words.toLowerCase()} at ${describeValue(found)}`;
  }

  #valueOf({ type, children = [], value }: Node, path: KeyPath): unknown {
    if (type === 'array') return children.map((child, at) => this.#valueOf(child, [...path, at]));
    if (type !== 'object') return value;
    const values = new Map<string, unknown>();
    for (const pair of children) {
      const key = keyOf(pair);
      if (values.has(key)) {
        const problem = `the key is given twice; the last counts, and ${describeValue(values.get(key))} is dropped`;
        this.warnings.push(this.#error(problem, pair.offset, [...path, key]));
      }
      values.set(key, this.#valueOf(pair.children![1]!, [...path, key]));
    }
    return Object.fromEntries(values);
  }

  #error(problem: string, offset: number, path: KeyPath = []): InputError {
    let [line, beyond] = [0, this.#lineStarts.length];
    while (beyond - line > 1) {
      const middle = (line + beyond) >> 1;
      if (this.#lineStarts[middle]! <= offset) line = middle;
      else beyond = middle;
    }
    return new InputError(problem, path, `${this.file}:${line + 1}`);
  }
}

const keyOf = (pair: Node) => pair.children![0]!.value as string;
