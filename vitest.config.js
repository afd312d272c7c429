import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const sourceOf = (name, file = 'index') =>
  fileURLToPath(new URL(`packages/${name}/src/${file}.ts`, import.meta.url));

export default defineConfig({
  resolve: {
    alias: [
      { find: /^@?mixload\/(\w+)$/, replacement: sourceOf('$1') },
      { find: /^@mixload\/(\w+)\/internal$/, replacement: sourceOf('$1', 'internal') },
      { find: /^mixload$/, replacement: sourceOf('experiments') },
    ],
  },
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    testTimeout: 300_000,
    maxWorkers: '100%',
  },
});
