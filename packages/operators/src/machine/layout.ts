import { pagesOf, sumOf } from '@mixload/core';
import { PagedFile } from '@mixload/core/internal';
import type { Disk, Client, Index, Relation, Wait, WorkingSet } from '@mixload/core';
import { Blocks } from '../coarse/blocks.js';

const NO_BLOCKS: readonly Blocks[] = [];

/** What holds a file's pages: a disk, or a stand-in that knows where they have moved to. */
export type Volume = Pick<Disk, keyof Disk & ('read' | 'write' | 'transfer')>; // Users' Disk has no `transfer`.

/** One file's pages on one disk, where the layout puts them. */
export interface Share {
  readonly relation: Relation;
  readonly copy: number;
  readonly index: Index | undefined;
  readonly disk: Disk;
  readonly address: number;
  readonly pages: number;
}

/** A node's part of a relation or an index: runs of pages, on each of its disks in turn. */
export class Fragment extends PagedFile {
  /** One for each size of block. */
  #blocks: readonly Blocks[] = NO_BLOCKS;

  constructor(
    readonly disks: readonly Volume[],
    private readonly address: number,
    readonly runPages: number,
    residentPages = 0,
  ) {
    super(1, residentPages);
  }

  read(client: Client, page: number, pagesAhead: number): Wait {
    const ahead = Math.min(pagesAhead, this.runPages - (page % this.runPages) - 1);
    return this.diskOf(page).read(client, this.addressOf(page), 1, ahead);
  }

  diskOf(page: number): Volume {
    return this.disks[Math.floor(page / this.runPages) % this.disks.length]!;
  }

  /** A page past the end, which a scan's `nodes` can ask for, is where the file would grow to. */
  addressOf(page: number): number {
    const { runPages } = this;
    return this.address + Math.floor(page / (runPages * this.disks.length)) * runPages + (page % runPages);
  }

  inBlocks(pages: number): Blocks {
    let blocks = this.#blocks.find(({ blockPages }) => blockPages === pages);
    if (!blocks) this.#blocks = this.#blocks.concat((blocks = new Blocks(this, pages)));
    return blocks;
  }
}

/** The pages that a relation's rows, or one of its indexes, take on each of its nodes. */
export function fragmentPages(relation: Relation, index: Index | undefined, pageBytes: number): number {
  const { rows, rowBytes, nodes } = relation;
  const pages = index
    ? index.pages / nodes.length
    : pagesOf(Math.ceil(rows / nodes.length), rowBytes, pageBytes);
  return Math.max(1, Math.ceil(pages));
}

/** A relation's rows or one of its indexes, in all its copies. */
interface Extents {
  readonly disks: readonly Disk[];
  /** Of the first copy. */
  readonly address: number;
  readonly copyPages: number;
  readonly runPages: number;
  /** By copy, as they are first read. */
  readonly fragments: Map<number, Fragment>;
}

/** Where a node's files lie: each copy of each relation in the order given, with its indexes behind it. */
export class Layout {
  /** The first address past all the files. */
  readonly endAddress: number = 0;
  /** Set before any file is read, if files can move. */
  volumeOf: ((share: Share) => Volume) | undefined;
  readonly #files = new Map<Relation | Index, Extents>();
  readonly #heldPages = new Map<Disk, number>();

  constructor(
    private readonly disks: readonly Disk[],
    relations: readonly Relation[],
    private readonly pageBytes: number,
    private readonly stripeBytes: number | undefined,
  ) {
    for (const relation of relations) {
      const indexes = [undefined, ...Object.values(relation.indexes)];
      const copyPages = sumOf(indexes, (index) => this.#length(relation, index));
      const own = relation.disks?.map((number) => disks[number]!) ?? disks;
      let address = this.endAddress;
      for (const index of indexes) {
        const runPages = this.#stripePages ?? this.#length(relation, index);
        this.#files.set(index ?? relation, {
          disks: own,
          address,
          copyPages,
          runPages,
          fragments: new Map(),
        });
        address += this.#length(relation, index);
      }
      this.endAddress += relation.copies * copyPages;
      for (const disk of own) this.#heldPages.set(disk, this.pagesOn(disk) + relation.copies * copyPages);
    }
  }

  /** The relation's rows, or with `index` that index. */
  fragment(relation: Relation, copy: number, index?: Index): Fragment {
    const file = this.#files.get(index ?? relation);
    if (!file) throw new Error(`relation "${relation.name}" is not among those that the executor was given`);
    return file.fragments.get(copy) ?? this.#open(file, relation, copy, index);
  }

  /** What the files take of one disk, before any has moved. */
  pagesOn(disk: Disk): number {
    return this.#heldPages.get(disk) ?? 0;
  }

  #open(file: Extents, relation: Relation, copy: number, index: Index | undefined): Fragment {
    const { volumeOf } = this;
    const address = file.address + copy * file.copyPages;
    const pages = this.#length(relation, index);
    const volumes =
      volumeOf && file.disks.map((disk) => volumeOf({ relation, copy, index, disk, address, pages }));
    const { cachedShare = 0 } = relation;
    const residentPages =
      cachedShare < 1 ? Math.round(cachedShare * fragmentPages(relation, index, this.pageBytes)) : Infinity;
    const fragment = new Fragment(volumes ?? file.disks, address, file.runPages, residentPages);
    file.fragments.set(copy, fragment);
    return fragment;
  }

  /** The pages that a file takes on each of its disks. */
  #length(relation: Relation, index: Index | undefined): number {
    const unit = this.#stripePages ?? 1;
    return (
      unit *
      Math.ceil(fragmentPages(relation, index, this.pageBytes) / (relation.disks ?? this.disks).length / unit)
    );
  }

  get #stripePages(): number | undefined {
    return this.stripeBytes && Math.ceil(this.stripeBytes / this.pageBytes);
  }
}

/** All copies of a relation's rows, or of one of its indexes. */
export function pagesOfAllCopies(
  relation: Relation,
  index: Index | undefined,
  pageBytes: number,
): WorkingSet {
  const { name, nodes, copies } = relation;
  return {
    name: index ? `${index.name} of ${name}` : name,
    nodes,
    bytesPerNode: copies * fragmentPages(relation, index, pageBytes) * pageBytes,
  };
}
