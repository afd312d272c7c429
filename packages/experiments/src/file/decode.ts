/** Text as people's editors save it: UTF-8 or UTF-16, with or without a mark, or else Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  const decode = (encoding: string) => new TextDecoder(encoding, { fatal: true }).decode(bytes);
  let text: string;
  try {
    text = decode(encodingOf(bytes));
  } catch {
    text = decode('windows-1252');
  }
  // Composing accents makes a name match itself, however each mention of it was typed.
  return text.replace(/\r\n?/g, '\n').replaceAll('\u00a0', ' ').replaceAll('\ufeff', '').normalize('NFC');
}

function encodingOf([first, second]: Uint8Array): string {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return 'utf-16le';
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== 0)) return 'utf-16be';
  return 'utf-8';
}
