import { InputError, type KeyPath } from '@mixload/core';
import { isAlias, isMap, isNode, isScalar, isSeq, Lexer, LineCounter, parseDocument, visit } from 'yaml';
import type { Document } from 'yaml';
import { LIMITS } from '../limits.js';

/** YAML or JSON text, read into plain data, that can tell the line of any value. */
export class YamlSource {
  readonly data: unknown;
  readonly #lines = new LineCounter();
  readonly #document: Document;

  /** `originOf` names a line in messages. */
  constructor(
    text: string,
    private readonly originOf: (line: number) => string,
  ) {
    this.#checkNesting(text);
    // The library's own check for repeated keys takes quadratic time.
    const options = { lineCounter: this.#lines, prettyErrors: false, uniqueKeys: false, merge: true };
    this.#document = parseDocument(text, { ...options, stringKeys: true, logLevel: 'error' });
    const [fault] = [...this.#document.errors, ...this.#document.warnings];
    if (fault?.code === 'MULTIPLE_DOCS')
      throw this.#error('a second document starts here; expected one', fault.pos[0]);
    if (fault) throw this.#error(`not valid YAML or JSON: ${fault.message}`, fault.pos[0]);
    this.#checkKeysAndAliases();
    try {
      this.data = this.#document.toJS({ maxAliasCount: LIMITS.aliases });
    } catch (error) {
      const { message } = error as Error;
      const isExcess = message.includes('alias count');
      throw this.#error(isExcess ? `its aliases expand too far; the limit is ${LIMITS.aliases}` : message, 0);
    }
  }

  /** Where the value at `path` is, or else the nearest that would hold it. */
  origin(path: KeyPath): string {
    let node: unknown = this.#document.contents;
    let offset = startOf(node);
    for (const key of path) {
      if (isAlias(node)) node = node.resolve(this.#document);
      const pair = isMap(node)
        ? node.items.find((item) => isScalar(item.key) && item.key.value === key)
        : undefined;
      node = isSeq(node) && typeof key === 'number' ? node.items[key] : pair?.value;
      if (!pair && !node) break;
      offset = startOf(pair?.key ?? node);
    }
    return this.originOf(this.#lines.linePos(offset).line);
  }

  #error(problem: string, offset: number): InputError {
    return new InputError(problem, [], this.originOf(Math.max(1, this.#lines.linePos(offset).line)));
  }

  /** Refuses absurd nesting before the parser spends time and stack on it. */
  #checkNesting(text: string): void {
    let [depth, line] = [0, 1];
    for (const token of new Lexer().lex(text)) {
      if (token === '[' || token === '{') depth++;
      else if (token === ']' || token === '}') depth--;
      else if (token.includes('\n')) line += token.split('\n').length - 1;
      if (depth <= LIMITS.depth) continue;
      throw new InputError(
        `it is nested too deeply; the limit is ${LIMITS.depth} levels`,
        [],
        this.originOf(line),
      );
    }
  }

  #checkKeysAndAliases(): void {
    const anchors = new Set<string>();
    let aliases = 0;
    visit(this.#document, {
      Node: (_, node, ancestors) => {
        const fail = (problem: string, at: unknown = node) => this.#error(problem, startOf(at));
        if (ancestors.length > 2 * LIMITS.depth)
          throw fail(`it is nested too deeply; the limit is ${LIMITS.depth} levels`);
        if (node.anchor) anchors.add(node.anchor);
        if (isAlias(node) && !anchors.has(node.source))
          throw fail(`no anchor &${node.source} comes before this alias`);
        if (isAlias(node) && ++aliases > LIMITS.aliases)
          throw fail(`too many aliases; the limit is ${LIMITS.aliases}`);
        if (!isMap(node)) return;
        const keys = new Set<unknown>();
        for (const { key } of node.items) {
          if (!isScalar(key) || key.source === '<<') continue;
          if (keys.has(key.value)) throw fail(`the key "${String(key.value)}" is given twice`, key);
          keys.add(key.value);
        }
      },
    });
  }
}

const startOf = (node: unknown) => (isNode(node) ? (node.range?.[0] ?? 0) : 0);
