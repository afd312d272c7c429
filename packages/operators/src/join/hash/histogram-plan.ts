import { sumOf } from '@mixload/core';
import { firstFit } from './first-fit.js';

/** The sizes of both inputs' rows in one range of hash values, or in one file. */
export interface Slice {
  readonly build: number;
  readonly probe: number;
}

/** A grant, in the unit of the slices. */
export interface Room {
  /** The output buffers that it holds: 2 or more. */
  readonly fanOut: number;
  /** What is left for a table beside so many buffers. */
  tableWith(files: number): number;
}

/** Where each slice goes, by its number. */
export interface HistogramPlan {
  /** With nothing on one side, so that nothing can match. */
  readonly empty: readonly number[];
  readonly table: readonly number[];
  readonly files: readonly (readonly number[])[];
  /** Whether every file will fit in memory. */
  readonly isLast: boolean;
}

type Numbered = Slice & { readonly at: number };

/** What the limit on a file grows by, each time that the slices cannot be packed. */
const LIMIT_STEP = 1.05;

const buildOf = (slices: readonly Slice[]) => sumOf(slices, (slice) => slice.build);
const totalOf = (slices: readonly Slice[]): Slice => ({
  build: buildOf(slices),
  probe: sumOf(slices, (slice) => slice.probe),
});
const numbersOf = (slices: readonly Numbered[]) => slices.map(({ at }) => at);

/**
 * Plans a pass over a pair that does not fit, from its histograms; undefined if hash loops would move less. From
 * Graefe, "Five Performance Enhancements for Hybrid Hash Join".
 */
export function planByHistogram(histogram: readonly Slice[], room: Room): HistogramPlan | undefined {
  const all = histogram.map(({ build, probe }, at) => ({ build, probe, at }));
  const isEmpty = ({ build, probe }: Slice) => build === 0 || probe === 0;
  const slices = all.filter((slice) => !isEmpty(slice)).sort((a, b) => b.build - a.build);
  const { table, files } = withTable(slices, room) ?? { table: [], files: evenFiles(slices, room) };

  const pairs = files.map(totalOf);
  const moved = sumOf(pairs, (pair) => 2 * (pair.build + pair.probe) + laterCostOf(pair, room));
  if (rescansOf(totalOf(all), room) < moved) return undefined;
  return {
    empty: numbersOf(all.filter(isEmpty)),
    table: numbersOf(table),
    files: files.map(numbersOf),
    isLast: pairs.every(({ build }) => build <= room.tableWith(0)),
  };
}

/** The fewest files that will each fit, beside a table of the slices that save most I/O for their room. */
function withTable(slices: readonly Numbered[], room: Room) {
  const memory = room.tableWith(0);
  const oversized = slices.filter(({ build }) => build > memory);
  const normal = slices.slice(oversized.length);
  const byQuotient = normal.toSorted((a, b) => a.build * b.probe - b.build * a.probe);
  const size = buildOf(normal);
  for (let count = 0; count + oversized.length <= room.fanOut; count++) {
    let free = room.tableWith(count + oversized.length);
    if (free + count * memory < size) continue;
    const table = new Set(byQuotient.filter(({ build }) => build <= free && (free -= build) >= 0));
    const others = normal.filter((slice) => !table.has(slice));
    const files = packed(others, count, memory);
    if (files) return { table: [...table], files: [...oversized.map((slice) => [slice]), ...files] };
  }
  return undefined;
}

/** With no table: a file for each buffer, as even as the slices allow. */
function evenFiles(slices: readonly Numbered[], room: Room): Numbered[][] {
  const memory = room.tableWith(0);
  const normal = slices.filter(({ build }) => build <= memory);
  const normalFiles = room.fanOut - (slices.length - normal.length);
  for (let limit = normalFiles > 0 ? buildOf(normal) / normalFiles : memory; ; limit *= LIMIT_STEP) {
    const oversized = slices.filter(({ build }) => build > Math.max(memory, limit));
    const files = packed(slices.slice(oversized.length), room.fanOut - oversized.length, limit);
    if (files) return [...oversized.map((slice) => [slice]), ...files];
  }
}

/** Undefined if so many files are too few. */
function packed(slices: readonly Numbered[], count: number, limit: number): Numbered[][] | undefined {
  if (slices.some(({ build }) => build > limit)) return undefined;
  const files = firstFit(slices, ({ build }) => build, limit);
  return files.length <= count ? files : undefined;
}

/** What hash loops read, beyond each input once. */
const rescansOf = ({ build, probe }: Slice, room: Room) => (Math.ceil(build / room.tableWith(0)) - 1) * probe;

/** What joining a pair moves, beyond reading it once, if its keys are even. */
function laterCostOf(pair: Slice, room: Room): number {
  const memory = room.tableWith(0);
  if (pair.build <= memory) return 0;
  const files = Math.min(room.fanOut, Math.ceil((pair.build - memory) / room.tableWith(1)));
  const share = (1 - room.tableWith(files) / pair.build) / files;
  const file = { build: share * pair.build, probe: share * pair.probe };
  return Math.min(rescansOf(pair, room), files * (2 * (file.build + file.probe) + laterCostOf(file, room)));
}
