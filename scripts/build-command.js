import { readdirSync, readFileSync, realpathSync, writeFileSync } from 'node:fs';
import { basename, join } from 'node:path';
import { build } from 'esbuild';

/** What every command needs. Loading their hundreds of files one by one would take most of the start-up. */
const INLINED = ['commander', 'fastest-levenshtein', 'rbush', 'rxjs', 'tinyqueue', 'yaml', 'zod'];

const LAUNCHER = `#!/usr/bin/env node
import { createRequire } from 'node:module';
createRequire(import.meta.url)('./command.cjs');
`;

/**
 * Builds `dist/cli.js` as one file. It is CommonJS, in which a part and the packages that it needs are loaded
 * only when first used. The libraries keep all as dependencies, so that they share the user's own RxJS.
 */
export async function buildCommand(entry) {
  const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'));
  await build({
    entryPoints: [entry],
    outfile: 'dist/command.cjs',
    bundle: true,
    platform: 'node',
    target: 'node20',
    minifyWhitespace: true,
    lineLimit: 200,
    external: Object.keys(dependencies).filter((name) => !INLINED.includes(name)),
    // Their ES module builds, of which only what is used is kept.
    alias: { rxjs: './node_modules/rxjs/dist/esm', yaml: './node_modules/yaml/browser' },
    define: { 'import.meta.url': 'ownUrl' },
    banner: { js: "'use strict'; const ownUrl = require('node:url').pathToFileURL(__filename).href;" },
  });
  writeFileSync('dist/cli.js', LAUNCHER, { mode: 0o755 });

  // rbush brings quickselect, which npm and pnpm both put beside it.
  const folders = INLINED.map((name) => `node_modules/${name}`);
  const licences = [...folders, join(realpathSync('node_modules/rbush'), '../quickselect')].map((folder) => {
    const file = readdirSync(folder).find((each) => /^licen[sc]e/i.test(each));
    return `${basename(folder)}\n\n${readFileSync(join(folder, file), 'utf8')}`;
  });
  writeFileSync('dist/command.LICENCES.txt', licences.join('\n\n'));
}
