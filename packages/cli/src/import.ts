import { importScenario, type ImportOptions } from '@mixload/experiments';
import { printable } from './text.js';

export async function importFrom(files: string[], options: ImportOptions): Promise<void> {
  const { yaml, warnings } = await importScenario(files, options);
  for (const warning of warnings) process.stderr.write(`mixload: ${printable(warning)}\n`);
  process.stdout.write(yaml);
}
