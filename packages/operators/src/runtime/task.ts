import type { ClusterSpec, Costs, Process, Random, Steps, Usage, Wait } from '@mixload/core';
import type { Hint, PagedFile } from '@mixload/core/internal';
import type { Node } from '../machine/node.js';
import type { Channel, ChannelOptions, Peers } from './channel.js';
import type { Crew } from './crew.js';
import { Device } from './device.js';
import type { Exchange } from './exchange.js';
import type { Outbox } from './outbox.js';
import { PageFetch } from './page-fetch.js';
import type { FileOptions, TempFile } from './temp-file.js';
import type { Traffic } from './traffic.js';
import { WriteBehind } from './write-behind.js';

/** Rows that come a batch at a time: from another operator, or from a temporary file. */
export interface RowSource {
  /** Waits for the next batch. The `yield` gives its rows; 0 at the end. */
  read(task: Task): Wait;
}

/** What all the tasks of one query share. */
export interface QueryContext {
  readonly cluster: ClusterSpec;
  readonly usage: Record<
    Extract<keyof Usage, `${string}Read` | `temp${string}` | 'stalledSeconds'>,
    number
  > & { counters: Map<string, number> | undefined };
  readonly random: Random;
  /** The most pages that one step handles. */
  readonly grainPages: number;
  /** Only where the network can saturate. */
  readonly traffic?: Traffic | undefined;
  /** A file for a node to write to, which is freed with the query at the latest. */
  createFile(node: Node, rowBytes: number, options: FileOptions): TempFile;
}

/** One instance of an operator, in one stage: what an operator's code works with. */
export class Task {
  readonly costs: Costs;
  /** @internal */
  readonly usage: QueryContext['usage'];
  readonly #outbox: Outbox | undefined;
  #fetch: PageFetch | undefined;
  #writes: WriteBehind | undefined;
  #devices: Map<string, Device> | undefined;
  #owedInstructions = 0;

  /** @internal */
  constructor(
    /** @internal */
    readonly query: QueryContext,
    /** @internal */
    readonly process: Process,
    /** @internal */
    readonly node: Node,
    /** From 0. */
    readonly instance: number,
    private readonly input?: RowSource,
    output?: Exchange,
    /** The stage's workers on this node, where it has any. */
    private readonly crew?: Crew,
    private readonly peers?: () => Peers,
    costs = query.cluster.costs,
  ) {
    this.costs = costs;
    this.usage = query.usage;
    this.#outbox = output?.outboxFor(this);
  }

  get cluster(): ClusterSpec {
    return this.query.cluster;
  }

  /** The query's own stream. */
  get random(): Random {
    return this.query.random;
  }

  /** How long it has waited for disks so far. */
  get diskSeconds(): number {
    return this.process.diskSeconds;
  }

  /** @internal */
  get writes(): WriteBehind {
    return (this.#writes ??= new WriteBehind(this.process, this.query.cluster.writeBehindPages));
  }

  /** Adds CPU work. It is paid for in one burst, before the task next waits for anything or is heard from. */
  charge(instructions: number): void {
    this.#owedInstructions += instructions;
  }

  /** Waits for the CPU work that is owed. */
  pay(): Wait {
    if (this.#owedInstructions === 0) return false;
    const seconds = this.#owedInstructions / this.node.instructionsPerSecond;
    this.#owedInstructions = 0;
    return this.compute(seconds);
  }

  /** @internal */
  compute(seconds: number): Wait {
    return this.crew ? this.crew.use(this.process, seconds) : this.node.cpu.use(this.process, seconds);
  }

  /** Like `yield* steps`, but quicker where those wait many times. */
  call(steps: Steps<number | void>): Wait {
    return this.process.call(steps);
  }

  /** Adds to one of the query's counters, which results show by name. */
  count(name: string, amount = 1): void {
    const counters = (this.usage.counters ??= new Map<string, number>());
    counters.set(name, (counters.get(name) ?? 0) + amount);
  }

  /** A temporary file on its node. It is freed with the query at the latest. */
  createFile(rowBytes: number, options: FileOptions = {}): TempFile {
    return this.query.createFile(this.node, rowBytes, options);
  }

  /** Its end of an exchange among its operator's instances. Each asks for it once in a stage, by the same name. */
  channel(name: string, options: ChannelOptions): Channel {
    return this.peers!().join(this, name, options);
  }

  /** Its access to one of its node's `devices`. */
  device(name: string): Device {
    const devices = (this.#devices ??= new Map<string, Device>());
    if (!devices.has(name)) devices.set(name, new Device(this, name));
    return devices.get(name)!;
  }

  /** Waits until all that it has written is on disk. */
  drainWrites(): Wait {
    return this.writes.drain();
  }

  /** @internal Brings a page of a relation or an index into the buffer pool, unless it is there. */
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
