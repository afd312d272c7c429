import { InputError, type KeyPath } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import { parseTree, type Node } from 'jsonc-parser';
import { LIMITS } from '../limits.js';
import { jsonFault, STRICT_JSON } from './json-fault.js';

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
    const fault = jsonFault(this.#text, LIMITS.depth);
    if (fault) throw this.#error(fault.problem, fault.offset);
    this.#root = parseTree(this.#text, [], STRICT_JSON)!;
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
