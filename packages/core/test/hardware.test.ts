import { describe, expect, test } from 'vitest';
import { createCpu, Disk, presets, Random, spawn, VirtualClock } from '@mixload/core';
import { BufferPool, PagedFile } from '@mixload/core/internal';

const round = (value) => +value.toFixed(9);

describe('CPU', () => {
  /** Each job is [arrival, ...bursts]. Returns when each ends. */
  function ends(spec, jobs, cancel) {
    const clock = new VirtualClock();
    const cpu = createCpu(clock, { cores: 1, sliceSeconds: 1, ...spec });
    const times = [];
    const runs = jobs.map(([arrival, ...bursts], id) =>
      spawn(clock, function* (process) {
        yield process.sleep(arrival);
        for (const seconds of bursts) yield cpu.use(process, seconds);
        times[id] = round(clock.nowSeconds);
      }).subscribe(),
    );
    if (cancel) clock.wakeAfter(cancel.at, { wake: () => runs[cancel.job].unsubscribe() });
    clock.run();
    return times;
  }

  test.each([false, true])('a process that has waited loses a switch, coarse: %s', (stretchesSlices) => {
    const spec = { queue: 'round-robin', switchSeconds: 0.25, stretchesSlices };
    expect(ends(spec, [[0, 3]])).toEqual([3]);
    // The first turn is free, and each of the three others starts with a switch.
    expect(
      ends(spec, [
        [0, 2],
        [0, 2],
      ]),
    ).toEqual([3.5, 4.75]);
    expect(
      ends({ ...spec, cores: 2 }, [
        [0, 2],
        [0, 2],
      ]),
    ).toEqual([2, 2]);
  });

  test.each([
    ['fcfs', 1, [4, 5]],
    ['round-robin', 1, [5, 3]],
    ['processor-sharing', 1, [5, 3.5]],
    ['fcfs', 2, [4, 2.5]],
    ['processor-sharing', 2, [4, 2.5]],
  ])('%s on %i cores serves 4 s from time 0 and 1 s from time 1.5', (queue, cores, expected) => {
    expect(
      ends({ queue, cores }, [
        [0, 4],
        [1.5, 1],
      ]),
    ).toEqual(expected);
  });

  test('under round robin it does not matter how work is cut into bursts', () => {
    const whole = ends({ queue: 'round-robin' }, [
      [0, 2.5],
      [0.1, 3],
    ]);
    expect(whole).toEqual([4.5, 5.5]);
    expect(
      ends({ queue: 'round-robin' }, [
        [0, ...Array(10).fill(0.25)],
        [0.1, 0.3, 2.7],
      ]),
    ).toEqual(whole);
  });

  test.each([
    ['fcfs', 3],
    ['round-robin', 3],
    ['processor-sharing', 2.5],
  ])('under %s a cancelled burst gives up its core at once', (queue, expected) => {
    expect(
      ends(
        { queue },
        [
          [0, 10],
          [0, 2],
        ],
        { job: 0, at: 1 },
      )[1],
    ).toBe(expected);
  });
});

describe('disk', () => {
  const flat = {
    ...presets['wisconsin-1992'].cluster.nodes[0].disk,
    cylinderBytes: 1,
    seekFactorSeconds: 1,
    settleSeconds: 2,
    rotationSeconds: 0,
    transferBytesPerSecond: 1,
  };

  function serve(spec, readers) {
    const clock = new VirtualClock();
    const disk = new Disk(clock, { ...flat, ...spec }, 1, new Random(1));
    const log = [];
    for (const reads of readers) {
      spawn(clock, function* (process) {
        for (const [address, ahead] of reads) {
          yield disk.read(process, address, 1, ahead);
          log.push([address, round(clock.nowSeconds)]);
        }
      }).subscribe();
    }
    clock.run();
    return log;
  }

  test('an access costs settle, the root of the distance, and transfer', () => {
    expect(serve({}, [[[100], [91]]])).toEqual([
      [100, 2 + 10 + 1],
      [91, 13 + 2 + 3 + 1],
    ]);
  });

  test.each([
    ['elevator', [50, 60, 90, 40, 10]],
    ['fcfs', [50, 10, 90, 40, 60]],
  ])('%s order', (queue, expected) => {
    const readers = [50, 10, 90, 40, 60].map((address) => [[address]]);
    expect(serve({ queue }, readers).map(([address]) => address)).toEqual(expected);
  });

  test('four of five sequential reads cost only their transfer', () => {
    const reads = [0, 1, 2, 3, 4, 5].map((address) => [address, 5 - address]);
    expect(serve({}, [reads]).map(([, time]) => time)).toEqual([3, 4, 5, 6, 7, 7 + 2 + 1 + 1]);
  });
});

describe('buffer pool', () => {
  function poolOf(pages) {
    const clock = new VirtualClock();
    const pool = new BufferPool(clock, pages, 1);
    const reads = [];
    const file = new (class extends PagedFile {
      read(client, page) {
        reads.push(page);
        clock.wakeAfter(1, client);
        return client.waitFor({ withdraw() {} });
      }
    })();
    const start = (page, hint) =>
      spawn(clock, function* (process) {
        yield pool.fetch(process, file, page, hint);
      }).subscribe();
    const fetch = (page, hint) => (start(page, hint), clock.run());
    const cached = () => [1, 2, 3, 4, 5].filter((page) => pool.has(file, page));
    return { clock, pool, reads, start, fetch, cached };
  }

  test('a reservation evicts hated pages, then plain ones, then loved ones, least recent first', () => {
    const { pool, fetch, cached } = poolOf(5);
    [
      [1, 'love'],
      [2, 'love'],
      [3, 'plain'],
      [4, 'hate'],
      [5, 'hate'],
      [1, 'love'],
    ].forEach((each) => fetch(...each));
    const left = [1, 2, 3, 4, 5].map((reserved) => (pool.reserve(reserved), cached()));
    expect(left).toEqual([[1, 2, 3, 5], [1, 2, 3], [1, 2], [1], []]);
    expect(() => pool.reserve(6)).toThrow('cannot reserve');
  });

  test('two readers of one page share one read', () => {
    const { clock, reads, start } = poolOf(5);
    const readers = [start(1, 'plain'), start(1, 'plain')];
    clock.run();
    expect([reads, readers.map((reader) => reader.closed)]).toEqual([[1], [true, true]]);
  });
});
