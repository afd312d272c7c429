import {
  Disk,
  presets,
  Random,
  spawn,
  VirtualClock,
  type Client,
  type Process,
  type Steps,
} from 'mixload/core';

const { nodes, costs, pageBytes } = presets['xprs-12x7'].cluster;
const [DISKS, ROWS, ROWS_PER_PAGE, UPDATES] = [6, 20_000, 8, 1000];

/** Where a page's copies lie, as [disk, address], and its parity if it has any. */
type Layout = (page: number) => { copies: [number, number][]; parity?: [number, number] };

export const LAYOUTS: Readonly<Record<string, Layout>> = {
  raid0: (page) => ({ copies: [[page % DISKS, Math.floor(page / DISKS)]] }),
  raid1: (page) => ({
    copies: [0, DISKS / 2].map((first) => [first + (page % (DISKS / 2)), Math.floor(page / (DISKS / 2))]),
  }),
  raid5(page) {
    const stripe = Math.floor(page / (DISKS - 1));
    return {
      copies: [[(stripe + 1 + (page % (DISKS - 1))) % DISKS, stripe]],
      parity: [stripe % DISKS, stripe],
    };
  },
};

/** One process updates a row on each of 1,000 pages, and waits for each page to be safe on disk. */
export function updateSeconds(layout: Layout, isSequential: boolean): number {
  const clock = new VirtualClock();
  const random = new Random(1);
  const disks = Array.from(
    { length: DISKS },
    (_, at) => new Disk(clock, nodes[0]!.disk, pageBytes, random.stream(`${at}`)),
  );

  function* writeAll(process: Process, places: readonly [number, number][]): Steps {
    let left = places.length;
    const writer: Client = {
      priority: 0,
      waitFor: () => true,
      wake: () => void (--left === 0 && process.wake()),
    };
    for (const [disk, address] of places) disks[disk]!.write(writer, address, 1);
    yield process.waitFor({ withdraw() {} });
  }

  spawn(clock, function* (process) {
    for (let count = 0; count < UPDATES; count++) {
      const page = isSequential ? count : random.below(ROWS / ROWS_PER_PAGE);
      const { copies, parity } = layout(page);
      yield disks[copies[0]![0]]!.read(process, copies[0]![1], 1);
      yield process.sleep((2 * costs.startIo + costs.testRow) / 1e6);
      // In sequence, a buffer gathers the whole stripe, so the old parity is not needed, and the new is written once.
      const endsStripe = layout(page + 1).parity?.[1] !== parity?.[1];
      if (parity && !isSequential) yield disks[parity[0]]!.read(process, parity[1], 1);
      yield* writeAll(process, parity && (endsStripe || !isSequential) ? [...copies, parity] : copies);
    }
  }).subscribe();
  clock.run();
  return clock.nowSeconds;
}
