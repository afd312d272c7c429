// A PostgreSQL server of its own on loopback, in a temporary folder, for the tests and the benchmark.
import { execFile, execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { promisify } from 'node:util';

/** Debian keeps the server's programs off the path. */
const DEBIAN = '/usr/lib/postgresql';
const folders = [
  ...(existsSync(DEBIAN) ? readdirSync(DEBIAN).map((version) => join(DEBIAN, version, 'bin')) : []),
  ...process.env.PATH.split(delimiter),
];
export const postgresPrograms = folders.find((folder) => existsSync(join(folder, 'initdb')));
export const PASSWORD = 's3cret-of-the-test';

export async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

export async function startPostgres(...settings) {
  if (!postgresPrograms) throw new Error('PostgreSQL is not installed: no initdb was found');
  const folder = mkdtempSync(join(tmpdir(), 'mixload-postgres-'));
  // It refuses to run as root.
  const idOf = (flag) => Number(execFileSync('id', [flag, 'nobody']));
  const owner = process.getuid?.() === 0 ? { uid: idOf('-u'), gid: idOf('-g') } : undefined;
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const run = (program, ...args) =>
    promisify(execFile)(join(postgresPrograms, program), ['-D', 'data', ...args], { cwd: folder, ...owner });

  const port = await freePort();
  writeFileSync(join(folder, 'password'), PASSWORD, { mode: 0o644 });
  await run('initdb', '-U', 'tester', '-A', 'scram-sha-256', '--pwfile=password', '--no-sync', '--no-locale');
  const all = [
    'listen_addresses=127.0.0.1',
    `port=${port}`,
    `unix_socket_directories=${folder}`,
    ...settings,
  ];
  const flags = ['-l', 'log', '-o', all.map((each) => `-c ${each}`).join(' ')];
  await run('pg_ctl', 'start', ...flags);
  return {
    port,
    socketFolder: folder,
    url: `postgres://tester:${PASSWORD}@127.0.0.1:${port}/postgres`,
    restart: () => run('pg_ctl', 'restart', '-m', 'fast', ...flags),
    async stop() {
      await run('pg_ctl', 'stop', '-m', 'immediate');
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
