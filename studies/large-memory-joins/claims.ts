import { predict, type ClassResult } from 'mixload';
import { allOf, isRising, isWithin, loadBeside, mean, scenariosBeside } from '../claim.js';
import type { Claim, Finding, StudyFigure } from '../claim.js';
import { formulas, inHotSet, type Method } from './formulas.js';

const run = scenariosBeside(import.meta.url);

/** The paper's megabyte is a million bytes. */
const [BLOCK_BYTES, BLOCKS_PER_MB] = [25_000, 40];
const HOT_BLOCKS = 5 * BLOCKS_PER_MB;
const MEGABYTES = [...Array.from({ length: 30 }, (_, at) => at + 1), 14.5].sort((a, b) => a - b);

const sizeOf = (blocks: number) => `${blocks * BLOCK_BYTES} B`;
const sweepOf = (method: Method, blocks: readonly number[]) => [
  `sweep.$method=[${method}]`,
  `sweep.$memory=[${blocks.map(sizeOf).join()}]`,
];
const secondsOf = (result: ClassResult) => mean(result.response);
const shown = (seconds: number) => `${seconds.toFixed(1)} s`;

async function simulated(method: Method, megabytes: number): Promise<ClassResult> {
  const blocks = MEGABYTES.map((each) => each * BLOCKS_PER_MB);
  // The sorts keep rows in their own grant, whose least may be above the least memory here.
  const room = method === 'sort-merge' ? ['cluster.memory=32 MB', 'cluster.tempCache=none'] : [];
  const points = await run('join.yaml', ...sweepOf(method, blocks), ...room);
  return points.of('join', method, sizeOf(megabytes * BLOCKS_PER_MB));
}

/** One method's simulated time over another's, at each size. */
const ratios = (method: Method, other: Method, sizes = MEGABYTES) =>
  Promise.all(
    sizes.map(
      async (size) => secondsOf(await simulated(method, size)) / secondsOf(await simulated(other, size)),
    ),
  );

/** The CPU and disk time of the method's own estimate, added up as the paper does. */
async function estimated(method: Method, blocks: number): Promise<number> {
  const { points } = await predict(await loadBeside(import.meta.url, 'join.yaml', sweepOf(method, [blocks])));
  const { classes, utilization } = points[0]!;
  return secondsOf(classes.join!) * (mean(utilization.cpu) + mean(utilization.disk));
}

/** That the formula and the estimate are within 1% of a time, and the simulation within 10%. */
async function takes(method: Method, megabytes: number, seconds: number): Promise<Finding> {
  const blocks = megabytes * BLOCKS_PER_MB;
  const [actual, estimate] = [secondsOf(await simulated(method, megabytes)), await estimated(method, blocks)];
  // Estimates leave out the temporary cache, which is how Grace uses spare memory here.
  const [usesCache, formula] = [method === 'grace-hash', formulas[method](blocks)];
  return {
    measured: `${method} at ${megabytes} MB ${shown(actual)} (formula ${shown(formula)}, estimate ${shown(estimate)}${usesCache ? ' without the cache' : ''})`,
    holds:
      isWithin(actual / seconds, 1, 0.1) &&
      isWithin(formula / seconds, 1, 0.01) &&
      (usesCache || isWithin(estimate / seconds, 1, 0.01)),
  };
}

async function hybridIn(blocks: number, ...set: string[]): Promise<ClassResult> {
  return (await run('join.yaml', ...sweepOf('hybrid-hash', [blocks]), ...set)).all[0]!.classes.join!;
}

/** Hybrid hashing in the hot set, with pageable memory for a share of what it spills. */
async function backed(share: number, method = '{ use: ./in-virtual-memory.ts }') {
  const spilledBlocks = mean((await hybridIn(HOT_BLOCKS)).tempPagesWritten);
  const blocks = HOT_BLOCKS + Math.round(share * spilledBlocks);
  const under = async (rule: string) => {
    const policy = `policies.memory={ use: hot-set, size: ${sizeOf(HOT_BLOCKS)} }`;
    const result = await hybridIn(blocks, policy, `cluster.tempCache=${rule}`, `sweep.$method=[${method}]`);
    return { seconds: secondsOf(result), found: 1 - mean(result.tempPagesRead) / spilledBlocks };
  };
  return { blocks, aging: await under('aging'), lru: await under('lru') };
}

export const claims: Claim[] = [
  {
    id: 'large-memory-joins/1',
    expected:
      'From 1 to 30 MB hybrid is never over 2% dearer than another method. At 5 MB it takes 144.4 s, Grace 162.5 s and simple 385.8 s',
    async check() {
      const worst = async (other: Method): Promise<Finding> => {
        const ratio = Math.max(...(await ratios('hybrid-hash', other)));
        return { measured: `at most ${ratio.toFixed(3)} of ${other}`, holds: ratio <= 1.02 };
      };
      return allOf([
        await worst('grace-hash'),
        await worst('simple-hash'),
        await worst('sort-merge'),
        await takes('hybrid-hash', 5, 144.4),
        await takes('grace-hash', 5, 162.5),
        await takes('simple-hash', 5, 385.8),
      ]);
    },
  },
  {
    id: 'large-memory-joins/2',
    expected: 'Grace beats simple below 10.7 MB (±1.5) and loses above, and beats sort-merge throughout',
    async check() {
      const overSimple = await ratios('grace-hash', 'simple-hash');
      const at = overSimple.findIndex((ratio) => ratio > 1);
      const [before = NaN, after = NaN] = [overSimple[at - 1], overSimple[at]];
      const crossing =
        MEGABYTES[at]! - ((MEGABYTES[at]! - MEGABYTES[at - 1]!) * (after - 1)) / (after - before);
      const isOnce = overSimple.slice(at).every((ratio) => ratio > 1);
      const overSort = Math.max(...(await ratios('grace-hash', 'sort-merge')));
      const byFormula = Math.max(
        ...MEGABYTES.map((size) => size * BLOCKS_PER_MB).map(
          (blocks) => formulas['grace-hash'](blocks) / formulas['sort-merge'](blocks),
        ),
      );
      return {
        measured: `they cross ${isOnce ? 'once, ' : 'again after '}at ${crossing.toFixed(1)} MB; Grace takes at most ${overSort.toFixed(2)} of sort-merge (formulas ${byFormula.toFixed(2)})`,
        holds: isOnce && isWithin(crossing, 10.7, 1.5) && overSort < 1 && byFormula < 1,
      };
    },
  },
  {
    id: 'large-memory-joins/3',
    expected:
      'Simple and hybrid agree within 2% from 14.5 MB up. At 10 MB simple is over 25% dearer: 161.0 s against 115.1 s',
    async check() {
      const large = MEGABYTES.filter((size) => size >= 14.5);
      const gap = Math.max(
        ...(await ratios('simple-hash', 'hybrid-hash', large)).map((each) => Math.abs(each - 1)),
      );
      const [ratio = NaN] = await ratios('simple-hash', 'hybrid-hash', [10]);
      return allOf([
        { measured: `at most ${(100 * gap).toFixed(1)}% apart`, holds: gap <= 0.02 },
        { measured: `${(100 * (ratio - 1)).toFixed(0)}% dearer`, holds: ratio > 1.25 },
        await takes('simple-hash', 10, 161),
        await takes('hybrid-hash', 10, 115.1),
      ]);
    },
  },
  {
    id: 'large-memory-joins/4',
    expected: 'At 28 and 30 MB hybrid spills nothing and takes under 12 s (11.08 s). At 27 MB it spills',
    async check() {
      const findings = [];
      for (const megabytes of [27, 28, 30]) {
        const result = await simulated('hybrid-hash', megabytes);
        const blocks = mean(result.tempPagesWritten);
        findings.push({
          measured: `${megabytes} MB: ${blocks} blocks, ${shown(secondsOf(result))}`,
          holds: megabytes === 27 ? blocks > 0 : blocks === 0 && secondsOf(result) < 12,
        });
      }
      return allOf([...findings, await takes('hybrid-hash', 28, 11.08)]);
    },
  },
  {
    id: 'large-memory-joins/5',
    expected:
      'With a hot set of 5 MB and room for all that it spills, hybrid takes 25 s and 54 MB, within 5%',
    async check() {
      const { blocks, aging, lru } = await backed(1);
      const megabytes = blocks / BLOCKS_PER_MB;
      return {
        measured: `${shown(aging.seconds)} with aging and ${shown(lru.seconds)} with LRU, in ${megabytes.toFixed(1)} MB`,
        holds:
          [aging, lru].every(({ seconds, found }) => found === 1 && isWithin(seconds / 25, 1, 0.05)) &&
          isWithin(megabytes / 54, 1, 0.05),
      };
    },
  },
  {
    id: 'large-memory-joins/6',
    expected:
      'With room for a share Q, aging finds Q (±0.03) of the blocks in memory and LRU at most Q² + 0.02. In equal memory, all pinned beats aging, and that LRU. At Q = 0.5 aging takes 84.9 s, and the formula gives LRU 114.6 s',
    async check() {
      const findings = [];
      for (const share of [0.25, 0.5, 0.75]) {
        const { blocks, aging, lru } = await backed(share);
        const freeing = await backed(share, 'hybrid-hash');
        const times = [secondsOf(await hybridIn(blocks)), aging.seconds, lru.seconds];
        findings.push({
          measured: `Q = ${share}: found ${aging.found.toFixed(2)} and ${lru.found.toFixed(2)}, in ${times.map(shown).join(', ')} (LRU with buckets freed as they are joined: ${freeing.lru.found.toFixed(2)}, in ${shown(freeing.lru.seconds)})`,
          holds: isWithin(aging.found, share, 0.03) && lru.found <= share ** 2 + 0.02 && isRising(times),
        });
      }
      const [aging, lru] = [inHotSet(HOT_BLOCKS, 0.5), inHotSet(HOT_BLOCKS, 0.5 ** 2)];
      findings.push({
        measured: `formulas ${shown(aging)} and ${shown(lru)}`,
        holds:
          isWithin(aging / 84.9, 1, 0.01) &&
          isWithin(lru / 114.6, 1, 0.01) &&
          isWithin((await backed(0.5)).aging.seconds / 84.9, 1, 0.1),
      });
      return allOf(findings);
    },
  },
];

export const figures: StudyFigure[] = [{ file: 'response.svg', points: () => run('join.yaml') }];
