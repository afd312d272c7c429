import { InputError } from '@mixload/core';
import { jsonFault, lineAt } from './json-fault.js';

/** Beyond this, code that walks a value would run out of stack. */
const MOST_LEVELS = 1000;

/** Python writes these, which JSON lacks. Strings are matched only to be passed over. */
const NOT_FINITE = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|(-?Infinity|NaN)/g;

/** A file's one JSON value, or those of its lines if each holds one. NaN and Infinity come as strings. */
export function parseJsonValues(written: string, file: string): unknown[] {
  const text = /NaN|Infinity/.test(written)
    ? written.replace(NOT_FINITE, (match, word?: string) => (word ? `"${word}"` : match))
    : written;
  if (text.trim() === '') throw new InputError('it is empty', [], file);
  if (!isWholeValue(/\S.*/.exec(text)![0], text)) return [parseJson(text, (line) => `${file}:${line}`)];
  return text
    .split('\n')
    .flatMap((line, at) => (line.trim() === '' ? [] : [parseJson(line, () => `${file}:${at + 1}`)]));
}

/** Whether the first line is a value, and more follows. */
function isWholeValue(line: string, text: string): boolean {
  try {
    return line.trim() !== text.trim() && JSON.parse(line) !== undefined;
  } catch {
    return false;
  }
}

/** `placeOf` names a line of the text, counted from 1. */
function parseJson(text: string, placeOf: (line: number) => string): unknown {
  try {
    return JSON.parse(text);
  } catch (error) {
    const trimmed = text.trimEnd();
    const { problem, offset } = jsonFault(trimmed, MOST_LEVELS) ?? {
      problem: (error as Error).message,
      offset: 0,
    };
    throw new InputError(problem, [], placeOf(lineAt(trimmed, offset)));
  }
}

/** The mappings and lists in a text, whatever stands between them. */
export function jsonValuesIn(text: string, placeOf: (line: number) => string): unknown[] {
  const values: unknown[] = [];
  let [depth, start] = [0, 0];
  const take = (end?: number) =>
    values.push(parseJson(text.slice(start, end), (line) => placeOf(lineAt(text, start) + line - 1)));
  for (const { 0: token, index } of text.matchAll(/"[^"\\\n]*(?:\\.[^"\\\n]*)*"?|[[\]{}]/g)) {
    if (token === '[' || token === '{') {
      if (depth++ === 0) start = index;
      if (depth > MOST_LEVELS) take(index + 1);
    } else if ((token === ']' || token === '}') && depth > 0 && --depth === 0) take(index + 1);
  }
  if (depth > 0) take();
  return values;
}
