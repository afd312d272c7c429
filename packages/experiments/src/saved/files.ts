import { randomUUID } from 'node:crypto';
import { closeSync, fsyncSync, mkdirSync, openSync, readSync, realpathSync, renameSync } from 'node:fs';
import { rmSync, statSync, writeFileSync, type Stats } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { InputError } from '@mixload/core';
import { RunError } from '../run/run-error.js';

const FAULTS: Readonly<Record<string, string>> = {
  ENOSPC: 'the disk is full',
  EDQUOT: 'the disk quota is used up',
  EFBIG: 'the file would be larger than is allowed',
  EACCES: 'permission is denied',
  EPERM: 'permission is denied',
  EROFS: 'the file system is read-only',
  EISDIR: 'it is a folder',
  ENOTDIR: 'a part of its path is a file, not a folder',
  EEXIST: 'a part of its path is a file, not a folder',
  ENOENT: 'its folder does not exist, and cannot be made',
};

export function causeOf(error: unknown): string {
  const { code = '', message } = error as NodeJS.ErrnoException;
  return FAULTS[code] ?? message;
}

export const writeError = (file: string, error: unknown) =>
  new RunError(`cannot write ${file}: ${causeOf(error)}`, { cause: error });

const draftOf = (file: string) => join(dirname(file), `.${basename(file)}.${randomUUID()}.draft`);

export function statOf(path: string): Stats | undefined {
  try {
    return statSync(path);
  } catch {
    return undefined;
  }
}

/** A pipe or a device, which can be written to but must not be replaced. */
export function isSpecial(file: string): boolean {
  const found = statOf(file);
  return found !== undefined && !found.isFile() && !found.isDirectory();
}

/**
 * Replaces a file in one step, so that whatever happens it is either as it was or whole. It blocks, so that
 * what is finished is on disk before any other work can hang the thread.
 */
export function writeWhole(file: string, content: string | Iterable<string | Uint8Array>): void {
  const target = statOf(file) && !isSpecial(file) ? realpathSync(file) : file;
  const draft = isSpecial(file) ? undefined : draftOf(target);
  try {
    const descriptor = openSync(draft ?? file, 'w');
    try {
      for (const chunk of typeof content === 'string' ? [content] : content) writeFileSync(descriptor, chunk);
      if (draft) fsyncSync(descriptor);
    } finally {
      closeSync(descriptor);
    }
    if (draft) renameSync(draft, target);
  } catch (error) {
    if (draft && statOf(draft)) rmSync(draft);
    throw writeError(file, error);
  }
}

/** Like a recursive `mkdir`, which never returns where a folder refuses children as /proc does. */
function makeFolder(folder: string): void {
  if (statOf(folder)?.isDirectory()) return;
  if (dirname(folder) !== folder) makeFolder(dirname(folder));
  mkdirSync(folder);
}

/** Makes a file's folder and tries it, so that no time is spent on a result that could not be kept. */
export function checkWritable(file: string, shownAs = file): void {
  const fail = (cause: string) => new InputError(`cannot write there: ${cause}`, [], shownAs);
  if (shownAs === '') throw new InputError('got an empty name; expected a place to write to');
  if (statOf(file)?.isDirectory()) throw fail(FAULTS.EISDIR!);
  if (isSpecial(file)) return;
  try {
    const draft = draftOf(file);
    makeFolder(dirname(file));
    writeFileSync(draft, '');
    rmSync(draft);
  } catch (error) {
    throw fail(causeOf(error));
  }
}

/** Checks files that are to be written, none of which may be an input or another of them. */
export function checkOutputs(files: readonly string[], inputs: readonly string[]): void {
  const placeOf = (file: string) => (statOf(file) ? realpathSync(file) : resolve(file));
  const taken = new Set(inputs.map(placeOf));
  for (const file of files.filter((each) => !isSpecial(each))) {
    checkWritable(file);
    if (taken.has(placeOf(file))) throw new InputError('the run already reads or writes this file', [], file);
    taken.add(placeOf(file));
  }
}

const CHUNK_BYTES = 2 ** 20;

/** A file's bytes, a piece at a time. Each piece is good until the next is asked for. */
export function* chunksOf(file: string): Generator<Uint8Array> {
  const [descriptor, buffer] = [openSync(file, 'r'), Buffer.allocUnsafe(CHUNK_BYTES)];
  try {
    for (let length; (length = readSync(descriptor, buffer)) > 0;) yield buffer.subarray(0, length);
  } finally {
    closeSync(descriptor);
  }
}
