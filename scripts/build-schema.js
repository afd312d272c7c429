import { rmSync, writeFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';

/** Writes the scenarios' JSON Schema, as the readers describe it, into each folder. */
export async function buildSchema(folders, options) {
  const outfile = resolve('dist/json-schema.js');
  const entryPoints = ['packages/experiments/src/scenario/json-schema.ts'];
  await build({ ...options, splitting: false, entryPoints, outfile });
  const { scenarioSchema } = await import(pathToFileURL(outfile));
  rmSync(outfile);
  const text = `${JSON.stringify(scenarioSchema())}\n`;
  for (const folder of folders) writeFileSync(join(folder, 'scenario.schema.json'), text);
}
