import { InputError } from '@mixload/core';

/** Python writes these, which JSON lacks. Strings are matched only to be passed over. */
const NOT_FINITE = /"[^"\\\n]*(?:\\.[^"\\\n]*)*"|(-?Infinity|NaN)/g;

/** A file's one JSON value, or those of its lines if each holds one. NaN and Infinity come as strings. */
export function parseJsonValues(written: string, file: string): unknown[] {
  const text = /NaN|Infinity/.test(written)
    ? written.replace(NOT_FINITE, (match, word?: string) => (word ? `"${word}"` : match))
    : written;
  if (text.trim() === '') throw new InputError('it is empty', [], file);
  if (!isWholeValue(/\S.*/.exec(text)![0], text)) return [parse(text, file, 1)];
  return text.split('\n').flatMap((line, at) => (line.trim() === '' ? [] : [parse(line, file, at + 1)]));
}

/** Whether the first line is a value, and more follows. */
function isWholeValue(line: string, text: string): boolean {
  try {
    return line.trim() !== text.trim() && JSON.parse(line) !== undefined;
  } catch {
    return false;
  }
}

function parse(text: string, file: string, firstLine: number): unknown {
  const trimmed = text.trimEnd();
  try {
    return JSON.parse(trimmed);
  } catch (error) {
    const position = faultIn(trimmed, (error as Error).message);
    const line = firstLine + trimmed.slice(0, position).split('\n').length - 1;
    const near = /.{1,20}/.exec(trimmed.slice(position, position + 40))?.[0];
    const problem = near
      ? `it is not valid JSON at ${near}`
      : 'it ends in the middle of a value; is it cut off?';
    throw new InputError(problem, [], `${file}:${line}`);
  }
}

const positionIn = (message: string, length: number) =>
  message.includes('end of JSON') ? length : Number(/at position (\d+)/.exec(message)?.[1]);

/** Some of the parser's messages give no position. It is then the end of the longest start that is only unfinished. */
function faultIn(text: string, message: string): number {
  const stated = positionIn(message, text.length);
  if (stated >= 0) return stated;
  let [sound, faulty] = [0, text.length];
  while (faulty - sound > 1) {
    const middle = (sound + faulty) >> 1;
    try {
      JSON.parse(text.slice(0, middle));
      sound = middle;
    } catch (error) {
      if (positionIn((error as Error).message, middle) >= middle) sound = middle;
      else faulty = middle;
    }
  }
  return sound;
}
