import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { dirname, relative, resolve } from 'node:path';
import { statOf } from '../saved/files.js';

/** By path from the scenario's folder, with forward slashes. */
export type SourceHashes = Readonly<Record<string, string>>;

const LOCAL_IMPORT = /\b(?:from|import|require)\s*\(?\s*['"`](\.\.?(?:\/[^'"`\n]*)?)['"`]/g;
const ENDINGS = ['', '.ts', '.js', '.mts', '.mjs', '.cts', '.cjs', '.json', '/index.ts', '/index.js'];

export const hashOf = (text: string) => createHash('sha256').update(text).digest('hex');

export const isFile = (path: string) => statOf(path)?.isFile() === true;

/** The hashes of a file and of all that it imports by relative path. It reads them, and runs nothing. */
export function hashSources(
  file: string,
  directory: string,
  hashes: Record<string, string> = {},
): SourceHashes {
  const name = relative(directory, file).replaceAll('\\', '/');
  if (Object.hasOwn(hashes, name) || !isFile(file)) return hashes;
  // Checkouts of one file differ in their line ends.
  const text = readFileSync(file, 'latin1').replaceAll('\r\n', '\n');
  hashes[name] = hashOf(text);
  for (const [, specifier] of text.matchAll(LOCAL_IMPORT)) {
    const path = resolve(dirname(file), Buffer.from(specifier!, 'latin1').toString());
    for (const other of [...ENDINGS.map((ending) => path + ending), path.replace(/\.([cm]?)js$/, '.$1ts')])
      hashSources(other, directory, hashes);
  }
  return hashes;
}

/** The first file that the two do not have alike. */
export function differingFile(a: SourceHashes, b: SourceHashes): string | undefined {
  return Object.keys({ ...a, ...b }).find((name) => a[name] !== b[name]);
}
