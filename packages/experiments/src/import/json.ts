import { InputError } from '@mixload/core';
import { printParseErrorCode, visit } from 'jsonc-parser';

/** Beyond this, code that walks a value would run out of stack. */
const MAX_DEPTH = 1000;

/** Reads JSON, or several values one after another. `placeOf` names a line, counted from 1. */
export function readJsonValues(text: string, placeOf: (line: number) => string): unknown[] {
  const values: unknown[] = [];
  const fail = (problem: string, offset: number) =>
    new InputError(problem, [], placeOf(text.slice(0, offset).split('\n').length));
  let [depth, start] = [0, 0];
  for (const { 0: token, index } of text.matchAll(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[[\]{}]/g)) {
    if (token === '[' || token === '{') {
      if (depth++ === 0) start = index;
      if (depth > MAX_DEPTH) throw fail(`it is nested too deeply; the limit is ${MAX_DEPTH}`, index);
    } else if ((token === ']' || token === '}') && depth > 0 && --depth === 0) {
      const part = text.slice(start, index + 1);
      try {
        values.push(JSON.parse(part));
      } catch {
        const { code, offset } = firstFault(part);
        throw fail(`it is not JSON: ${code}`, start + offset);
      }
    }
  }
  if (depth === 0) return values;
  const { code, offset } = firstFault(text.slice(start));
  const isAtEnd = !text
    .slice(start + offset)
    .trim()
    .includes('\n');
  throw fail(
    isAtEnd ? 'the JSON ends early, so the file may be cut off' : `it is not JSON: ${code}`,
    start + offset,
  );
}

function firstFault(text: string): { code: string; offset: number } {
  let fault: { code: string; offset: number } | undefined;
  const onError = (code: Parameters<typeof printParseErrorCode>[0], offset: number) =>
    void (fault ??= {
      code: printParseErrorCode(code)
        .replace(/\B[A-Z]/g, ' $&')
        .toLowerCase(),
      offset,
    });
  visit(text, { onError }, { disallowComments: true });
  return fault ?? { code: 'invalid symbol', offset: 0 };
}
