import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { Redis } from 'ioredis';
import { expect, test } from 'vitest';
import { folderWith, lacks, mixload, programNamed, started, startMixload, until } from './cli.js';
import { sweepFiles } from './sweeps.js';

const server = programNamed('redis-server');
const withRedis = (name, run) => test.skipIf(lacks(server))(name, { tags: 'slow' }, run);
const PASSWORD = 's3cret';
const SHORT = ['--set', 'run.duration=2 s'];

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

async function startRedis(port?) {
  port ??= await freePort();
  const flags = ['--bind', '127.0.0.1', '--port', `${port}`, '--save', '', '--requirepass', PASSWORD];
  const child = started(folderWith(), server, ...flags);
  await until(() => child.output.stdout.includes('Ready to accept'));
  return { child, port, url: `redis://:${PASSWORD}@127.0.0.1:${port}` };
}

async function startWorker(folder, url) {
  const worker = startMixload(folder, 'worker', '--queue', url, '--workers', '1');
  await until(() => worker.output.stderr.includes('ready for'));
  return worker;
}

async function runOn(url, folder, ...flags) {
  const run = startMixload(folder, 'run', 's.yaml', '--json', '--queue', url, ...flags);
  const [status] = await run.ended;
  return { status, ...run.output };
}

withRedis('a run whose worker is killed in the middle of a job gives the bytes of a local one', async () => {
  const { url } = await startRedis();
  const [home, first, second] = [
    folderWith(sweepFiles),
    folderWith({ ...sweepFiles, hold: '' }),
    folderWith(sweepFiles),
  ];
  const doomed = await startWorker(first, url);
  const running = runOn(url, home, '--out', 'out');
  await until(() => existsSync(join(first, 'held')));
  doomed.kill('SIGKILL');
  const heir = await startWorker(second, url);

  const { status, stdout, stderr } = await running;
  expect(status).toBe(0);
  expect(stdout).toBe(mixload(home, 'run', 's.yaml', '--json', '--workers', '1').stdout);
  expect(heir.output.stderr).toContain('point 3, replication 1');
  expect(stderr + heir.output.stderr + readFileSync(join(home, 'out/points/00001.json'))).not.toContain(
    PASSWORD,
  );
});

withRedis(
  'a worker refuses files that differ or lie outside its folder, and loads a mended one afresh',
  async () => {
    const { url } = await startRedis();
    const [home, own] = [
      folderWith(sweepFiles),
      folderWith({ ...sweepFiles, 'helper.ts': 'export const extra = 1;' }),
    ];
    await startWorker(own, url);
    expect(await runOn(url, home, ...SHORT)).toMatchObject({
      status: 1,
      stderr: expect.stringMatching(/refused a job: its .*helper.ts differs/),
    });
    expect(
      await runOn(url, home, ...SHORT, '--set', `policies.admission.use=${join(home, 'gate.ts')}`),
    ).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('does not hold'),
    });
    for (const extra of [2, 3]) {
      for (const folder of [home, own])
        writeFileSync(join(folder, 'helper.ts'), `export const extra = ${extra};`);
      expect((await runOn(url, home, ...SHORT)).stdout).toBe(
        mixload(home, 'run', 's.yaml', '--json', ...SHORT).stdout,
      );
    }
  },
);

withRedis('no code goes into the queue, and Ctrl-C takes the jobs out again', async () => {
  const { url } = await startRedis();
  const run = startMixload(folderWith(sweepFiles), 'run', 's.yaml', '--queue', url);
  await until(() => run.output.stderr.includes('no worker is connected'));
  const redis = new Redis(url);
  const jobs = await redis.lrange('bull:mixload:wait', 0, -1);
  expect(jobs).toHaveLength(8);
  const data = await redis.hget(`bull:mixload:${jobs[0]}`, 'data');
  expect(data).toContain('gate.ts');
  expect(data).not.toContain('runningCount');
  run.kill('SIGINT');
  expect(await run.ended).toEqual([null, 'SIGINT']);
  expect(await redis.llen('bull:mixload:wait')).toBe(0);
  redis.disconnect();
});

withRedis(
  'a lost server fails the run and keeps its points; the worker outlives it, and the run resumes',
  async () => {
    const { child, url, port } = await startRedis();
    const [home, own] = [folderWith(sweepFiles), folderWith({ ...sweepFiles, hold: '' })];
    const worker = await startWorker(own, url);
    const flags = [...SHORT, '--out', 'out', '--policy-time-limit', '3 s'];
    const running = runOn(url, home, ...flags);
    await until(() => existsSync(join(home, 'out/points/00002.json')));
    child.kill('SIGKILL');
    expect(await running).toMatchObject({
      status: 1,
      stderr: expect.stringContaining(`lost Redis at redis://127.0.0.1:${port}`),
    });

    await startRedis(port);
    const resumed = await runOn(url, home, ...flags);
    expect(resumed.stderr).toMatch(
      /holds 2 of 4 points[^]*admission policy "gate", on query 1 \(jobs\): it had not returned after 3 s/,
    );
    worker.kill('SIGTERM');
    expect(await worker.ended).toEqual([null, 'SIGTERM']);
  },
);

withRedis("a killed run's jobs are passed over", async () => {
  const { url } = await startRedis();
  const folder = folderWith(sweepFiles);
  const killed = startMixload(folder, 'run', 's.yaml', '--queue', url);
  await until(() => killed.output.stderr.includes('no worker is connected'));
  killed.kill('SIGKILL');
  const redis = new Redis(url);
  await until(async () => (await redis.keys('mixload:pulse:*')).length === 0);
  redis.disconnect();
  const worker = await startWorker(folder, url);
  expect((await runOn(url, folder, ...SHORT)).status).toBe(0);
  expect(worker.output.stderr.match(/running point/g)).toHaveLength(8);
});

withRedis('a wrong password is an error that does not show it', async () => {
  const { url } = await startRedis();
  const { status, stderr } = await runOn(url.replace(PASSWORD, 'hunter2'), folderWith(sweepFiles));
  expect(status).toBe(1);
  expect(stderr).toMatch(/^mixload: cannot reach Redis at redis:\/\/127.0.0.1:\d+: WRONGPASS/);
  expect(stderr).not.toContain('hunter2');
});

test.each([
  [1, 'run s.yaml --queue redis://me:s3cret@ADDRESS', 'cannot reach Redis at redis://127.0.0.1'],
  [1, 'worker --queue redis://ADDRESS?password=s3cret', 'ECONNREFUSED'],
  [2, 'worker --queue redis://:s3cret/x@ADDRESS', 'expected a URL'],
  [2, 'run s.yaml --queue me:s3cret@ADDRESS', 'expected a URL'],
  [2, 'run s.yaml --qeueu=redis://:s3cret@ADDRESS', 'unknown option'],
  [2, 'run redis://:s3cret@ADDRESS', 'no such file'],
])('status %i and no password from: %s', async (status, line, message) => {
  const outcome = mixload(
    folderWith(sweepFiles),
    ...line.replace('ADDRESS', `127.0.0.1:${await freePort()}`).split(' '),
  );
  expect(outcome).toMatchObject({ status, stdout: '', stderr: expect.stringContaining(message) });
  expect(outcome.stderr).not.toContain('s3cret');
});
