import { InputError } from '@mixload/core';
import { readResourceGroups } from '@mixload/scheduler/internal';
import type { Mapping } from '../scenario/schema.js';
import { JsonSource } from './json-source.js';

/** Reads the text of Trino's resource-groups file. Errors and warnings name the file and the line. */
export function readGroupsSource(text: string, file: string) {
  const source = new JsonSource(text, file);
  try {
    const { selectors, warnings } = readResourceGroups(source.data);
    const located = [...source.warnings, ...warnings.map((warning) => source.locate(warning))];
    return { source, config: source.data as Mapping, selectors, warnings: located };
  } catch (error) {
    throw error instanceof InputError ? source.locate(error) : error;
  }
}
