import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { pipeline } from 'node:stream';
import { createGunzip } from 'node:zlib';
import { InputError } from '@mixload/core';
import { causeOf, chunksOf, statOf } from '../saved/files.js';
import { decodeChunks } from './decode.js';

export const PARQUET_MARK = 'PAR1';
const GZIP_MARK = '\x1f\x8b';
const HEAD_LENGTH = 2 ** 18;

/** Hands a file's bytes to `take` until that returns false. */
function readEach(file: string, take: (bytes: Uint8Array) => unknown): void {
  const stat = statOf(file);
  if (!stat?.isFile())
    throw new InputError(
      stat ? 'it is a folder or a pipe; expected a file' : 'there is no such file',
      [],
      file,
    );
  try {
    for (const bytes of chunksOf(file)) if (take(bytes) === false) break;
  } catch (error) {
    throw new InputError(`it cannot be read: ${causeOf(error)}`, [], file);
  }
}

function markOf(file: string): string {
  let mark = '';
  readEach(file, (bytes) => ((mark = String.fromCharCode(...bytes.subarray(0, PARQUET_MARK.length))), false));
  return mark;
}

export function hashOfFile(file: string): string {
  const hash = createHash('sha256');
  readEach(file, (bytes) => hash.update(bytes));
  return hash.digest('hex');
}

/** The bytes of a file of any length, unpacked if it is gzipped. */
export async function* streamOf(file: string): AsyncGenerator<Uint8Array> {
  const isPacked = markOf(file).startsWith(GZIP_MARK);
  const bytes = createReadStream(file);
  try {
    yield* (isPacked ? pipeline(bytes, createGunzip(), () => {}) : bytes) as AsyncIterable<Uint8Array>;
  } catch (error) {
    throw new InputError(`it cannot be read, and may be cut off: ${causeOf(error)}`, [], file);
  }
}

/** The start of a text file, or at least so many characters of it. For Parquet it is that format's mark. */
export async function headOf(file: string, length = HEAD_LENGTH): Promise<string> {
  if (markOf(file) === PARQUET_MARK) return PARQUET_MARK;
  let head = '';
  for await (const text of decodeChunks(streamOf(file), file, 'a plan, a log, a trace or resource groups'))
    if ((head += text).length >= length) break;
  return head;
}
