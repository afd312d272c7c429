import { formatBytes, sumOf } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import type { Drive } from './drive.js';
import type { Profile } from './monitor.js';
import type { Piece } from './piece.js';
import type { DiskView, FragmentView, Move, Slice } from './policy.js';

export interface Setting {
  readonly drives: readonly Drive[];
  readonly sliceSeconds: number;
  readonly pageBytes: number;
  /** What one access of a move carries. */
  readonly blockBytes: number;
}

/** What a policy is shown for one question. It is a copy, so nothing that the policy does to it reaches the run. */
export class SliceView {
  readonly slice: Slice;
  readonly #pieces = new Map<unknown, Piece>();
  readonly #drives = new Map<unknown, Drive>();

  constructor(
    private readonly setting: Setting,
    { uses, endSeconds }: Profile,
    private readonly moved: ReadonlySet<Piece>,
  ) {
    const { drives, sliceSeconds: seconds, pageBytes, blockBytes } = setting;
    const requests = sumOf(uses.values(), (use) => use.requests);
    const meanBytes = sumOf(uses.values(), (use) => use.bytes) / Math.max(1, requests);
    const diskOf = (drive: Drive) => ({
      node: drive.node.id,
      number: drive.number,
      fragments: [] as FragmentView[],
      bytesPerSecond: 0,
      bandwidthBytesPerSecond: meanBytes / drive.serviceSeconds(meanBytes),
      queueLength: drive.disk.queueLength,
      freeBytes: Math.max(0, drive.freePages) * pageBytes,
      accessSeconds: (bytes: number) => drive.serviceSeconds(bytes),
      copySeconds: (bytes: number) => drive.serviceSeconds(bytes, Math.ceil(bytes / blockBytes)),
    });
    const disks = new Map(drives.map((drive) => [drive, diskOf(drive) satisfies DiskView]));
    for (const [drive, disk] of disks) this.#drives.set(disk, drive);

    const fragments = new Map<Piece, FragmentView & { overlapSeconds: Map<FragmentView, number> }>();
    for (const [piece, { requests, bytes }] of uses) {
      const disk = disks.get(piece.drive)!;
      const fragment = {
        name: piece.name,
        relation: piece.share.relation.name,
        bytes: piece.share.pages * pageBytes,
        disk,
        requests,
        bytesPerSecond: bytes / seconds,
        overlapSeconds: new Map<FragmentView, number>(),
        hasMoved: moved.has(piece),
      };
      disk.fragments.push(fragment);
      disk.bytesPerSecond += fragment.bytesPerSecond;
      fragments.set(piece, fragment);
      this.#pieces.set(fragment, piece);
    }
    for (const [piece, { overlapSeconds }] of fragments) {
      for (const [other, overlap] of uses.get(piece)!.overlapSeconds)
        if (fragments.has(other)) overlapSeconds.set(fragments.get(other)!, overlap);
    }
    this.slice = { seconds, endSeconds, disks: [...disks.values()] };
  }

  /** The move that an answer stands for, or what is wrong with it. */
  check(answer: unknown): { piece: Piece; to: Drive } | string {
    if (typeof answer !== 'object' || answer === null || !('fragment' in answer || 'to' in answer))
      return `it answered ${describeValue(answer)}; expected { fragment, to }, or undefined for no move`;
    const { fragment, to: disk } = answer as Partial<Move>;
    const [piece, to] = [this.#pieces.get(fragment), this.#drives.get(disk)];
    const shown = 'of the slice that it was just given';
    if (!piece) return `its "fragment" is ${describeValue(fragment)}; expected a fragment ${shown}`;
    if (!to) return `its "to" is ${describeValue(disk)}; expected a disk ${shown}`;
    const asked = `it asked to move "${piece.name}" to ${to.name}`;
    if (to === piece.drive) return `${asked}, where it is already`;
    if (this.moved.has(piece)) return `${asked}, but a fragment may move only once after each slice`;
    if (piece.share.pages <= to.freePages) return { piece, to };
    const [needed, free] = [piece.share.pages, Math.max(0, to.freePages)].map((pages) =>
      formatBytes(pages * this.setting.pageBytes),
    );
    return `${asked}, which has ${free!} free for its ${needed!}`;
  }
}
