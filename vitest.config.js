import { fileURLToPath } from 'node:url';
import { defineConfig } from 'vitest/config';

const pathOf = (path) => fileURLToPath(new URL(path, import.meta.url));

export default defineConfig({
  resolve: {
    // `mixload` is the built package, as users get it, which also runs about twice as fast.
    // A test that reaches into the sources imports `@mixload/*`, so that it meets only one copy of each class.
    alias: [
      { find: /^mixload$/, replacement: pathOf('dist/experiments.js') },
      { find: /^mixload\/(\w+)$/, replacement: pathOf('dist/$1.js') },
      { find: /^@mixload\/(\w+)$/, replacement: pathOf('packages/$1/src/index.ts') },
      { find: /^@mixload\/(\w+)\/internal$/, replacement: pathOf('packages/$1/src/internal.ts') },
    ],
  },
  test: {
    include: ['packages/*/test/**/*.test.ts', 'test/**/*.test.ts'],
    tags: [{ name: 'slow', description: 'Left to `npm run test:slow`.' }],
    server: { deps: { external: [/\/dist\/[\w-]+\.js$/] } },
    isolate: false,
    testTimeout: 300_000,
    maxWorkers: '100%',
  },
});
