import { InputError } from '@mixload/core';

/** In Windows-1252, the look of a Cyrillic or Asian code page, or of UTF-8 with a damaged byte. */
const NOT_WESTERN = /\P{ASCII}{3}|[ÂÃ][^\p{ASCII}À-ÿ]|[\x80-\x9f]/u;

/** Text as people's editors save it: UTF-8 or UTF-16, with or without a mark, or else Windows-1252. */
export function decodeText(bytes: Uint8Array, file: string): string {
  const decode = (encoding: string) => new TextDecoder(encoding, { fatal: true }).decode(bytes);
  let text: string;
  try {
    text = decode(encodingOf(bytes));
  } catch {
    text = decode('windows-1252');
    const line = text.split('\n').findIndex((each) => NOT_WESTERN.test(each)) + 1;
    if (line > 0)
      throw new InputError('its encoding cannot be told; save it as UTF-8', [], `${file}:${line}`);
  }
  if (text.includes('\0')) throw new InputError('it is not text; expected YAML or JSON', [], file);
  // Composing accents makes a name match itself, however each mention of it was typed.
  return text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ').replaceAll('\ufeff', '').normalize('NFC');
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
