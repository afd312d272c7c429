import { PagedFile, pagesOf, sumOf } from '@mixload/core';
import type { Disk, Client, Index, Relation, Wait, WorkingSet } from '@mixload/core';
import { Blocks } from '../coarse/blocks.js';

const NO_BLOCKS: readonly Blocks[] = [];

/** A node's part of a relation or an index: runs of pages, on each of its disks in turn. */
export class Fragment extends PagedFile {
  /** One for each size of block. */
  #blocks: readonly Blocks[] = NO_BLOCKS;

  constructor(
    readonly disks: readonly Disk[],
    private readonly address: number,
    readonly runPages: number,
  ) {
    super();
  }

  read(client: Client, page: number, pagesAhead: number): Wait {
    const ahead = Math.min(pagesAhead, this.runPages - (page % this.runPages) - 1);
    return this.diskOf(page).read(client, this.addressOf(page), 1, ahead);
  }

  diskOf(page: number): Disk {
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
  readonly #files = new Map<Relation | Index, Extents>();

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
    }
  }

  /** The relation's rows, or with `index` that index. */
  fragment(relation: Relation, copy: number, index?: Index): Fragment {
    const file = this.#files.get(index ?? relation);
    if (!file) throw new Error(`relation "${relation.name}" is not among those that the executor was given`);
    let fragment = file.fragments.get(copy);
    if (!fragment)
      file.fragments.set(
        copy,
        (fragment = new Fragment(file.disks, file.address + copy * file.copyPages, file.runPages)),
      );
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
