import { getEventListeners } from 'node:events';
import { expect, test, vi } from 'vitest';
import { definePolicy, Governor, RejectedError } from '../src/index.js';

const MB = 2 ** 20;
const oneAtATime = (classes = { jobs: {} }) =>
  new Governor({ classes, policies: { admission: { use: 'mpl', limit: 1, order: 'priority' } } });
const forever = () => new Promise(() => {});
const admission = (create) => definePolicy({ kind: 'admission', name: 'own', create });

test('jobs start in the order that the policy gives, and a failed one frees its place', async () => {
  const governor = oneAtATime({ low: {}, high: { priority: 1 } });
  const started = [];
  const results = await Promise.allSettled([
    governor.run('low', () => started.push('first') && Promise.reject(new Error('broken'))),
    governor.run('low', () => started.push('low')),
    governor.run('high', () => started.push('high')),
  ]);
  expect(started).toEqual(['first', 'high', 'low']);
  expect(results.map((each) => each.value ?? each.reason.message)).toEqual(['broken', 3, 2]);
});

test('auto runs jobs that need no memory beside a goal that needs it all', async () => {
  const classes = { web: { goal: { mean: 1 } }, batch: {} };
  const governor = new Governor({ classes, policies: 'auto', memoryBytes: MB, cores: 4 });
  const results = [1, 2, 3].flatMap((round) => [
    governor.run('web', () => round, { memory: { minBytes: MB, maxBytes: MB } }),
    governor.run('batch', () => -round, { memory: { minBytes: 0, maxBytes: MB / 10 } }),
  ]);
  expect(await Promise.all(results)).toEqual([1, -1, 2, -2, 3, -3]);
  await governor.close();
});

test('a job waits for its memory, and is told its grant', async () => {
  const policies = { memory: 'maximum', parallelism: { use: 'fixed', degree: 3 } };
  const governor = new Governor({ classes: { jobs: {} }, policies, memoryBytes: 10 * MB, cores: 4 });
  const log = [];
  const job = async ({ memoryBytes, workers }) => {
    log.push([memoryBytes / MB, workers]);
    await new Promise(setImmediate);
    log.push('end');
  };
  const run = (most) => governor.run('jobs', job, { memory: { minBytes: MB, maxBytes: most * MB } });
  await Promise.all([run(6), run(7)]);
  expect(log).toEqual([[6, 3], 'end', [7, 3], 'end']);
});

test('one signal cancels the running job and all that wait, and starts none of them', async () => {
  const governor = oneAtATime();
  const stop = new AbortController();
  const job = vi.fn(forever);
  const results = Promise.allSettled(Array.from({ length: 20 }, () => governor.run('jobs', job, stop)));
  await vi.waitUntil(() => job.mock.calls.length);
  stop.abort('enough');
  expect(new Set((await results).map((each) => each.reason))).toEqual(new Set(['enough']));
  expect(await governor.run('jobs', () => 'next')).toBe('next');
  expect(job.mock.calls.map(([grant]) => grant.signal.reason)).toEqual(['enough']);
});

test('a signal has no listener once its jobs have ended, and can be used again', async () => {
  const [governor, stop] = [oneAtATime(), new AbortController()];
  await Promise.all([1, 2].map((value) => governor.run('jobs', () => value, stop)));
  expect(getEventListeners(stop.signal, 'abort')).toEqual([]);
  const later = governor.run('jobs', forever, stop);
  stop.abort('enough');
  await expect(later).rejects.toBe('enough');
});

test('a timeout aborts the job, and one too long for a timer does not fire', async () => {
  const governor = oneAtATime({ brief: { timeoutSeconds: 0.005 }, patient: { timeoutSeconds: 1e8 } });
  await expect(governor.run('brief', forever)).rejects.toMatchObject({ name: 'TimeoutError' });
  expect(await governor.run('patient', () => new Promise((done) => setTimeout(done, 10, 'done')))).toBe(
    'done',
  );
});

test("a policy's refusal is typed, and its fault fails every job", async () => {
  const refusing = admission(({ reject }) => ({ next: ({ first }) => void reject(first, 'closed') }));
  const faulty = admission(() => ({ next: () => 7 }));
  const runUnder = (policy) =>
    new Governor({ classes: { jobs: {} }, policies: { admission: policy } }).run('jobs', forever);
  await expect(runUnder(refusing)).rejects.toStrictEqual(new RejectedError('jobs', 'closed'));
  await expect(runUnder(faulty)).rejects.toMatchObject({ name: 'PolicyError' });
});

test('a bad job is refused alone', async () => {
  const governor = oneAtATime();
  await expect(governor.run('job', forever)).rejects.toThrow('did you mean "jobs"');
  await expect(governor.run('jobs', forever, { memory: { minBytes: 2, maxBytes: 1 } })).rejects.toThrow(
    'memory',
  );
  await expect(governor.run('jobs', forever, { cpuSeconds: NaN })).rejects.toThrow('cpuSeconds');
  for (const client of [null, { user: 7 }, { groups: 'admins' }])
    await expect(governor.run('jobs', forever, { client })).rejects.toThrow(/^client/);
  const huge = { memory: { minBytes: 2 ** 40, maxBytes: 2 ** 40 } };
  await expect(governor.run('jobs', forever, huge)).rejects.toThrow(RejectedError);
  expect(await governor.run('jobs', () => 1)).toBe(1);
});

test("closing waits for the jobs, and then stops a policy's timers", async ({ onTestFinished }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  const waking = admission(({ wake }) => ({ next: ({ first }) => (wake(3600), first) }));
  const governor = new Governor({ classes: { jobs: {} }, policies: { admission: waking } });
  const job = vi.fn();
  void governor.run('jobs', job);
  expect(vi.getTimerCount()).toBe(1);
  await governor.close();
  expect([job.mock.calls.length, vi.getTimerCount()]).toEqual([1, 0]);
  await expect(governor.run('jobs', job)).rejects.toThrow('closed');
});
