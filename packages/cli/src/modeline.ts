import { existsSync } from 'node:fs';
import { dirname, join, relative, resolve, sep } from 'node:path';
import { fileURLToPath, pathToFileURL } from 'node:url';

const SCHEMA = 'scenario.schema.json';
/** Where npx and pnpm dlx keep a package for a while. */
const CACHE = /[/\\](_npx|dlx)[/\\]/;

/** The line that shows an editor the scenarios' schema, or nothing if no copy of that is going to stay. */
export function modelineFor(file: string): string {
  const address = addressFrom(dirname(resolve(file)));
  return address === undefined ? '' : `# yaml-language-server: $schema=${address}\n`;
}

function addressFrom(folder: string): string | undefined {
  // The project's own copy is at the same place in every checkout, and after an upgrade.
  for (let above = folder; ; above = dirname(above)) {
    const copy = ['mixload', '@mixload/cli']
      .map((name) => join(above, 'node_modules', name, 'dist', SCHEMA))
      .find((each) => existsSync(each));
    if (copy)
      return relative(folder, copy)
        .replaceAll(sep, '/')
        .replace(/^(?!\.)/, './');
    if (above === dirname(above)) break;
  }
  const own = join(dirname(fileURLToPath(import.meta.url)), SCHEMA);
  return existsSync(own) && !CACHE.test(own) ? pathToFileURL(own).href : undefined;
}
