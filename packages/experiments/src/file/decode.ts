import { InputError } from '@mixload/core';

export type Chunks = Iterable<Uint8Array> | AsyncIterable<Uint8Array>;

/** In Windows-1252, the look of a Cyrillic or Asian code page, or of UTF-8 with a damaged byte. */
const NOT_WESTERN = /\P{ASCII}{3}|[ÂÃ][^\p{ASCII}À-ÿ]|[\x80-\x9f]/u;

/** Text as people's editors save it: UTF-8 or UTF-16, with or without a mark, or else Windows-1252. */
export function decodeText(
  bytes: Uint8Array,
  file: string,
  expected = 'YAML or JSON',
  firstLine = 1,
): string {
  const decode = (encoding: string) => new TextDecoder(encoding, { fatal: true }).decode(bytes);
  let text: string;
  try {
    text = decode(encodingOf(bytes));
  } catch {
    text = decode('windows-1252');
    const line = text.split('\n').findIndex((each) => NOT_WESTERN.test(each)) + firstLine;
    if (line >= firstLine)
      throw new InputError('its encoding cannot be told; save it as UTF-8', [], `${file}:${line}`);
  }
  if (text.includes('\0')) throw new InputError(`it is not text; expected ${expected}`, [], file);
  // Composing accents makes a name match itself, however each mention of it was typed.
  return text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ').replaceAll('\ufeff', '').normalize('NFC');
}

const [LF, CR] = [0x0a, 0x0d];

/** The same for a file that comes in chunks, the first of two bytes or more. Each piece of text is whole lines. */
export async function* decodeChunks(chunks: Chunks, file: string, expected: string): AsyncGenerator<string> {
  let wide: InstanceType<typeof TextDecoder> | false | undefined;
  let rest = Buffer.alloc(0);
  let line = 1;
  for await (const chunk of chunks) {
    wide ??= encodingOf(chunk) !== 'utf-8' && new TextDecoder(encodingOf(chunk));
    rest = Buffer.concat([rest, wide ? Buffer.from(wide.decode(chunk, { stream: true })) : chunk]);
    // A carriage return at the very end may be half of a line's end.
    const end = Math.max(rest.lastIndexOf(LF), rest.subarray(0, -1).lastIndexOf(CR)) + 1;
    const text = decodeText(rest.subarray(0, end), file, expected, line);
    line += text.split('\n').length - 1;
    rest = rest.subarray(end);
    yield text;
  }
  // Half a character at the end shows as a wrong one.
  yield decodeText(rest, file, expected, line) + (wide ? wide.decode() : '');
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
