import { PagedFile, pagesOf, sumOf } from '@mixload/core';
import type { Disk, Client, Index, Relation, Wait, WorkingSet } from '@mixload/core';

/** A node's part of a relation or an index: runs of pages, on each of its disks in turn. */
export class Fragment extends PagedFile {
  constructor(
    private readonly disks: readonly Disk[],
    private readonly address: number,
    private readonly runPages: number,
  ) {
    super();
  }

  /** A page past the end, which a scan's `nodes` can ask for, is read from where the file would grow to. */
  read(client: Client, page: number, pagesAhead: number): Wait {
    const run = Math.floor(page / this.runPages);
    const offset = page - run * this.runPages;
    const address = this.address + Math.floor(run / this.disks.length) * this.runPages + offset;
    const ahead = Math.min(pagesAhead, this.runPages - offset - 1);
    return this.disks[run % this.disks.length]!.read(client, address, 1, ahead);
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

/** Where a node's files lie: each copy of each relation in the order given, with its indexes behind it. */
export class Layout {
  /** The first address past all the files. */
  readonly endAddress: number = 0;
  readonly #relations = new Map<Relation, { address: number; copies: Map<Index | undefined, Fragment>[] }>();

  constructor(
    private readonly disks: readonly Disk[],
    relations: readonly Relation[],
    private readonly pageBytes: number,
    private readonly stripeBytes: number | undefined,
  ) {
    for (const relation of relations) {
      this.#relations.set(relation, { address: this.endAddress, copies: [] });
      this.endAddress += relation.copies * this.#copyLength(relation);
    }
  }

  /** The relation's rows, or with `index` that index. */
  fragment(relation: Relation, copy: number, index?: Index): Fragment {
    const entry = this.#relations.get(relation);
    if (!entry) throw new Error(`relation "${relation.name}" is not among those that the executor was given`);
    entry.copies[copy] ??= this.#layOut(relation, entry.address + copy * this.#copyLength(relation));
    return entry.copies[copy].get(index)!;
  }

  #layOut(relation: Relation, address: number): Map<Index | undefined, Fragment> {
    const files = new Map<Index | undefined, Fragment>();
    for (const index of filesOf(relation)) {
      files.set(
        index,
        new Fragment(
          relation.disks?.map((number) => this.disks[number]!) ?? this.disks,
          address,
          this.#stripePages ?? this.#length(relation, index),
        ),
      );
      address += this.#length(relation, index);
    }
    return files;
  }

  #copyLength(relation: Relation): number {
    return sumOf(filesOf(relation), (index) => this.#length(relation, index));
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

const filesOf = (relation: Relation) => [undefined, ...Object.values(relation.indexes)];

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
