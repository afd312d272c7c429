import { join } from 'node:path';
import fc from 'fast-check';
import { expect } from 'vitest';
import { parse } from 'yaml';
import { importScenario, InputError, simulate } from 'mixload';
import { folderWith } from './cli.js';

export const fileWith = (content, name = 'input') => join(folderWith({ [name]: content }), name);

/** Imports files, and runs the scenario with any top-level keys changed. */
export async function importAndRun(files, change = (scenario) => scenario, options?) {
  const imported = await importScenario([files].flat(), options);
  const scenario = parse(imported.yaml);
  const { points } = await simulate(change(scenario), { workers: 1 });
  return { ...imported, scenario, points, classes: points[0].classes };
}

export const submittedIn = (classes) =>
  Object.values(classes).reduce((all, { counts }) => all + counts.submitted, 0);

const PIECES = [
  ...'"\'{}[](),;:-=|+\\$\n\t 09',
  '->',
  '1e999',
  '-1',
  'null',
  '9'.repeat(30),
  '\u2502',
  '__proto__',
];

/** A text that is cut off, or has pieces taken out, put in or repeated. */
export const damaged = (text) =>
  fc
    .array(fc.tuple(fc.nat(3), fc.noBias(fc.nat(text.length)), fc.nat(60), fc.constantFrom(...PIECES)), {
      minLength: 1,
      maxLength: 3,
    })
    .map((edits) =>
      edits.reduce(
        (own, [kind, at, length, piece]) =>
          own.slice(0, at) +
          ['', own.slice(at + length), piece + own.slice(at + (length % 3)), own.slice(at - length)][kind],
        text,
      ),
    );

/** Whatever the damage, it gives a scenario that runs, or an error that names the file. */
export function expectNoCrash(text, runs) {
  return fc.assert(
    fc.asyncProperty(damaged(text), async (content) => {
      const file = fileWith(content);
      const imported = await importScenario([file]).catch((error) => error);
      if (imported instanceof InputError) return void expect(imported.message).toContain(file);
      if (imported instanceof Error) throw imported;
      const scenario = parse(imported.yaml);
      // A damaged figure may be huge, and so take long to simulate.
      const { points } = await simulate(
        { ...scenario, run: { ...scenario.run, duration: '20 ms' } },
        { workers: 1 },
      );
      expect(submittedIn(points[0].classes)).toBeGreaterThan(0);
    }),
    { seed: Number(process.env.SEED ?? 1), numRuns: runs * Number(process.env.SCALE ?? 1) },
  );
}
