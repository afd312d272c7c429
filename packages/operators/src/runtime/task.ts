import type { ClusterSpec, Costs, Hint, PagedFile, Process, Random, Usage, Wait } from '@mixload/core';
import type { Node } from '../machine/node.js';
import type { Crew } from './crew.js';
import type { Exchange } from './exchange.js';
import type { Outbox } from './outbox.js';
import { PageFetch } from './page-fetch.js';
import type { TempFile } from './temp-file.js';
import { WriteBehind } from './write-behind.js';

/** Rows that come a batch at a time: from another operator, or from a temporary file. */
export interface RowSource {
  /** Waits for the next batch. The `yield` gives its rows; 0 at the end. */
  read(task: Task): Wait;
}

/** What all the tasks of one query share. */
export interface QueryContext {
  readonly cluster: ClusterSpec;
  readonly usage: { -readonly [Key in keyof Usage]: Usage[Key] };
  readonly random: Random;
  /** The most pages that one step handles. */
  readonly grainPages: number;
  /** A file for a node to write to, which is freed with the query at the latest. */
  createFile(node: Node, rowBytes: number, purpose: 'temp' | 'result'): TempFile;
}

/** One instance of an operator, in one stage: what an operator's code works with. */
export class Task {
  readonly costs: Costs;
  readonly usage: QueryContext['usage'];
  readonly #outbox: Outbox | undefined;
  #fetch: PageFetch | undefined;
  #writes: WriteBehind | undefined;
  #owedInstructions = 0;

  constructor(
    readonly query: QueryContext,
    readonly process: Process,
    readonly node: Node,
    /** From 0. */
    readonly instance: number,
    private readonly input?: RowSource,
    output?: Exchange,
    /** The stage's workers on this node, where it has any. */
    private readonly crew?: Crew,
  ) {
    this.costs = query.cluster.costs;
    this.usage = query.usage;
    this.#outbox = output?.outboxFor(this);
  }

  get writes(): WriteBehind {
    return (this.#writes ??= new WriteBehind(this.process, this.query.cluster.writeBehindPages));
  }

  /** Adds CPU work. It is paid for in one burst, before the task next waits for anything or is heard from. */
  charge(instructions: number): void {
    this.#owedInstructions += instructions;
  }

  pay(): Wait {
    if (this.#owedInstructions === 0) return false;
    const seconds = this.#owedInstructions / this.node.instructionsPerSecond;
    this.#owedInstructions = 0;
    return this.crew ? this.crew.use(this.process, seconds) : this.node.cpu.use(this.process, seconds);
  }

  /** Brings a page of a relation or an index into the buffer pool, unless it is there. */
  fetch(file: PagedFile, page: number, hint: Hint, pagesAhead = 0): Wait {
    return (this.#fetch ??= new PageFetch(this)).start(file, page, hint, pagesAhead);
  }

  /** Waits for the next batch of its input. The `yield` gives its rows; 0 at the end. */
  read(): Wait {
    return this.input!.read(this);
  }

  /** Passes rows on, and stalls while their consumer's buffer is full. */
  send(rows: number): Wait {
    return this.#outbox!.send(rows);
  }

  /** @internal */
  closeOutput(): Wait {
    return this.#outbox!.close();
  }
}
