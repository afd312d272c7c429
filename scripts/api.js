// Holds what users can reach to the reports in api/. With --write it rewrites them.
import { execFileSync } from 'node:child_process';
import { existsSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

process.chdir(fileURLToPath(new URL('..', import.meta.url)));
const scratch = mkdtempSync(join(tmpdir(), 'mixload-api-'));

/** Its exports, and the types that those name. */
function reportOf(name) {
  const projectFolder = resolve('packages', name);
  const entry = join(projectFolder, 'dist/index.d.ts');
  const compilerOptions = {
    module: 'nodenext',
    target: 'es2023',
    strict: true,
    types: [],
    skipLibCheck: true,
  };
  const quiet = { default: { logLevel: 'none' } };
  const config = ExtractorConfig.prepare({
    packageJsonFullPath: join(projectFolder, 'package.json'),
    configObject: {
      projectFolder,
      mainEntryPointFilePath: entry,
      newlineKind: 'lf',
      compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
      apiReport: {
        enabled: true,
        reportFolder: scratch,
        reportTempFolder: scratch,
        includeForgottenExports: true,
      },
      messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
    },
  });
  Extractor.invoke(config, { localBuild: true, messageCallback: (message) => (message.handled = true) });
  // Whether a member has a comment is no part of the promise.
  return readFileSync(join(scratch, `${name}.api.md`), 'utf8').replace(
    /^ *\/\/ (@public|\(undoc|\(No @).*\n/gm,
    '',
  );
}

/** The commands and their flags. */
function commandReport() {
  const helpOf = (...words) =>
    execFileSync(process.execPath, ['dist/cli.js', ...words, '--help'], { encoding: 'utf8' });
  const commands = helpOf()
    .split('Commands:')[1]
    .match(/(?<=^ {2})(?!help)\w+/gm);
  return `## The command\n\n\`\`\`text\n${commands.map((command) => helpOf(command)).join('\n')}\`\`\`\n`;
}

const stale = [];
for (const name of readdirSync('packages')) {
  const [file, text] = [`api/${name}.md`, name === 'cli' ? commandReport() : reportOf(name)];
  if (process.argv.includes('--write')) writeFileSync(file, text);
  else if (!existsSync(file) || readFileSync(file, 'utf8') !== text) stale.push(file);
}
rmSync(scratch, { recursive: true });
if (stale.length > 0) {
  console.error(`The API differs from ${stale.join(', ')}. If that is meant, run: npm run api -- --write`);
  process.exitCode = 1;
}
