import { describeValue } from '@mixload/core/internal';
import { printParseErrorCode, visit, type ParseErrorCode } from 'jsonc-parser';

export const STRICT_JSON = { disallowComments: true };

class Fault extends Error {
  constructor(
    readonly problem: string,
    readonly offset: number,
  ) {
    super(problem);
  }
}

/** The first thing wrong with a JSON text, and where. It stops before absurd nesting has used up the stack. */
export function jsonFault(text: string, mostLevels: number): { problem: string; offset: number } | undefined {
  let depth = 0;
  const enter = (offset: number) => {
    if (++depth > mostLevels)
      throw new Fault(`it is nested too deeply; the limit is ${mostLevels} levels`, offset);
  };
  const leave = () => void depth--;
  const onError = (code: ParseErrorCode, offset: number, length: number) => {
    throw new Fault(`not valid JSON: ${describe(text, code, offset, length)}`, offset);
  };
  try {
    visit(
      text,
      { onObjectBegin: enter, onArrayBegin: enter, onObjectEnd: leave, onArrayEnd: leave, onError },
      STRICT_JSON,
    );
    return undefined;
  } catch (error) {
    if (error instanceof Fault) return error;
    throw error;
  }
}

function describe(text: string, code: ParseErrorCode, offset: number, length: number): string {
  const found = text.slice(offset, offset + length);
  const words = printParseErrorCode(code)
    .replace(/\B[A-Z]/g, ' $&')
    .toLowerCase();
  if (text.trim() === '') return 'it is empty';
  if (/^\/[/*]/.test(found)) return 'it has a comment';
  if (/^[\]}]/.test(found) && text.slice(0, offset).trimEnd().endsWith(','))
    return `a comma comes before this ${found}`;
  const isAtEnd = text.slice(offset + length).trim() === '' && !/^[\]}]/.test(found);
  return isAtEnd && words !== 'end of file expected'
    ? 'it ends too soon; is it cut off?'
    : `${words} at ${describeValue(found)}`;
}

/** The line, from 1, that an offset lies in. */
export const lineAt = (text: string, offset: number) => text.slice(0, offset).split('\n').length;
