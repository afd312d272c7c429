import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import tseslint from 'typescript-eslint';

/** The packages that each may import. */
const BELOW = {
  core: [],
  workloads: ['core'],
  scheduler: ['core'],
  operators: ['core'],
  postgres: ['core', 'scheduler'],
  experiments: ['core', 'workloads', 'scheduler', 'operators', 'postgres'],
  cli: ['core', 'workloads', 'scheduler', 'operators', 'experiments'],
};
const IN_BROWSERS = ['core', 'workloads', 'scheduler', 'operators'];

/** Both `import` statements and `import()` calls. */
function forbid(files, ...bans) {
  const syntax = bans.map(({ regex, message }) => ({
    selector: `ImportExpression[source.value=/${regex.replaceAll('/', '\\u002F')}/]`,
    message,
  }));
  const rules = {
    'no-restricted-imports': ['error', { patterns: bans }],
    'no-restricted-syntax': ['error', ...syntax],
  };
  return { files, rules };
}

const bySource = { regex: '/src/', message: 'Import a package by its name.' };
const directions = Object.entries(BELOW).map(([name, below]) =>
  forbid(
    [`packages/${name}/src/**`],
    bySource,
    {
      regex: `^(mixload|@mixload/(?!(${below.join('|')})(/|$)))`,
      message: `${name} may import only: ${below.join(', ') || 'no other package'}.`,
    },
    ...(IN_BROWSERS.includes(name) ? [{ regex: '^node:', message: `${name} must run in a browser.` }] : []),
  ),
);

export default defineConfig(
  { ignores: ['**/dist'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [tseslint.configs.recommended] },
  {
    files: ['packages/*/src/**/*.ts', '{studies,league}/**/*.ts', 'examples/**/*.ts'],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: { '@typescript-eslint/no-deprecated': 'error' },
  },
  directions,
  forbid(['{studies,league,examples}/**'], bySource, {
    regex: 'mixload/.*/internal$',
    message: 'Use only what users can.',
  }),
  {
    // Simulation code: the same seed must give the same bytes.
    files: ['packages/{core,workloads,scheduler,operators}/src/**', 'packages/experiments/src/run/**'],
    rules: {
      'no-restricted-globals': ['error', 'Date', 'performance', 'setTimeout', 'setInterval'],
      'no-restricted-properties': ['error', { object: 'Math', property: 'random' }],
    },
  },
);
