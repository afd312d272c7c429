import { formatSeconds, type Query, type QueryEvent, type StageStartedEvent } from '@mixload/core';
import type { Replication } from '../run/replication.js';
import { writeWhole } from '../saved/files.js';
import type { Watchdog } from '../sweep/watchdog.js';
import type { Replay } from './replay.js';
import { describeEvent, reasonOf } from './story.js';
import { TraceEvents, Tracks, type Close } from './trace-events.js';

/** What a viewer still opens quickly. The classes share the first two evenly. */
const MAX = { queries: 5000, events: 300_000, loadEvents: 100_000 };
/** The most of that which the warm-up may use. */
const WARMUP_SHARE = 0.2;

interface QueryTrace {
  readonly tracks: Tracks;
  readonly close: Close;
  closeWait?: Close;
  readonly stages: Map<number, Close[]>;
}

/** Turns a replication's events into a track for each query, and for each node its operators and its load. */
class Tracer {
  readonly trace = new TraceEvents();
  /** By class: when it ran out of room. */
  readonly cutSeconds = new Map<string, number>();
  readonly #classes;
  readonly #nodes;
  readonly #open = new Map<Query, QueryTrace>();
  #loadEvents = 0;

  constructor(private readonly run: Replication) {
    const { trace } = this;
    const { classes, cluster } = run.model;
    this.#classes = new Map(
      [...classes.keys()].map((name) => [
        name,
        { pid: trace.addGroup(`class ${name}`), queries: 0, events: 0 },
      ]),
    );
    this.#nodes = cluster.nodes.map((_, id) => {
      const pid = trace.addGroup(`node ${id}`);
      trace.count(pid, 'reserved', 0, { MB: 0 });
      return { pid, tracks: new Tracks(trace, pid, `node ${id}`), reservedBytes: 0 };
    });
    // The run itself reports what stopped it.
    run.manager.events$.subscribe({ next: (event) => this.#add(event), error() {} });
    run.executor.reports$.subscribe(() => this.#countLoad());
  }

  get isFull(): boolean {
    return this.cutSeconds.size === this.#classes.size && this.#open.size === 0;
  }

  closeAll(): void {
    for (const query of this.#open.keys()) this.#close(query, this.run.clock.nowSeconds);
  }

  #add(event: QueryEvent): void {
    const { query, type, atSeconds } = event;
    const own = this.#classes.get(query.className)!;
    const before = this.trace.all.length;
    if (type === 'submitted') {
      const share = Math.max(own.queries / MAX.queries, own.events / MAX.events);
      const isWarm = atSeconds >= this.run.model.run.warmupSeconds;
      if (share * this.#classes.size < (isWarm ? 1 : WARMUP_SHARE)) {
        own.queries++;
        this.#begin(query, own.pid, atSeconds);
      } else if (isWarm && !this.cutSeconds.has(query.className))
        this.cutSeconds.set(query.className, atSeconds);
    } else if (this.#open.has(query)) {
      this.#follow(this.#open.get(query)!, event);
    }
    own.events += this.trace.all.length - before;
    if (type === 'placed' || type === 'regranted' || (type === 'ended' && event.peakBytes > 0))
      this.#countMemory();
  }

  #begin(query: Query, pid: number, atSeconds: number): void {
    const tracks = new Tracks(this.trace, pid, `query ${query.id}`);
    const close = this.trace.open(tracks.first, `${query.className}: ${query.plan.label}`, atSeconds, {
      query: query.id,
    });
    this.#open.set(query, { tracks, close, stages: new Map() });
  }

  #follow(own: QueryTrace, event: QueryEvent): void {
    const { type, atSeconds, query } = event;
    const args = { reason: reasonOf(event) };
    if (type === 'waiting' || type === 'admitted' || type === 'stage-started') {
      own.closeWait?.(atSeconds);
      own.closeWait = type === 'waiting' ? own.tracks.open(describeEvent(event), atSeconds, args) : undefined;
    }
    if (type === 'stage-started') {
      own.stages.set(event.stage, [
        own.tracks.open(event.label, atSeconds, args),
        ...this.#openOnNodes(event),
      ]);
    } else if (type === 'stage-ended') {
      for (const close of own.stages.get(event.stage)!) close(atSeconds);
      own.stages.delete(event.stage);
    } else if (type !== 'waiting') {
      this.trace.mark(own.tracks.first, describeEvent(event), atSeconds, args);
    }
    if (type === 'ended') this.#close(query, atSeconds);
  }

  /** One slice on each node, named for the stage's operators that run there. */
  #openOnNodes({ query, stage, atSeconds }: StageStartedEvent): Close[] {
    const labels = new Map<number, string[]>();
    for (const { nodes, plan } of this.run.manager.cluster.stagesOf(query)[stage]!.operators)
      for (const id of nodes!) labels.set(id, [...(labels.get(id) ?? []), plan.label]);
    const args = { query: query.id, class: query.className, stage };
    return [...labels].map(([id, here]) => this.#nodes[id]!.tracks.open(here.join(' > '), atSeconds, args));
  }

  #close(query: Query, atSeconds: number): void {
    const { close, closeWait, stages } = this.#open.get(query)!;
    for (const each of [closeWait, ...[...stages.values()].flat(), close]) each?.(atSeconds);
    this.#open.delete(query);
  }

  #countMemory(): void {
    for (const { id, memoryBytes, freeBytes } of this.run.manager.cluster.nodes) {
      const node = this.#nodes[id]!;
      if (node.reservedBytes === memoryBytes - freeBytes || this.#loadEvents++ > MAX.loadEvents) continue;
      node.reservedBytes = memoryBytes - freeBytes;
      this.trace.count(node.pid, 'reserved', this.run.clock.nowSeconds, { MB: node.reservedBytes / 2 ** 20 });
    }
  }

  /** A report is about the period that ends with it. */
  #countLoad(): void {
    const { nodes, reportSeconds } = this.run.manager.cluster;
    if ((this.#loadEvents += nodes.length) > MAX.loadEvents) return;
    for (const { id, cpuUtilization, diskUtilization, reportedSeconds } of nodes) {
      const busy = { 'CPU %': 100 * cpuUtilization, 'disk %': 100 * diskUtilization };
      this.trace.count(this.#nodes[id]!.pid, 'busy', Math.max(0, reportedSeconds - reportSeconds), busy);
    }
  }
}

/** Runs a replication and writes its trace, as far as it gets. */
export async function writeTrace(
  file: string,
  replay: Replay,
  {
    watchdog,
    signal,
    onNotice,
  }: { watchdog: Watchdog; signal: AbortSignal; onNotice: (text: string) => void },
): Promise<void> {
  const run = replay.start(watchdog);
  const tracer = new Tracer(run);
  try {
    await watchdog.finish(run, () => !signal.aborted && !tracer.isFull);
  } catch (error) {
    throw replay.point.locate(error);
  } finally {
    tracer.closeAll();
    const events = tracer.trace.all.map((event) => JSON.stringify(event)).join(',\n');
    writeWhole(file, `{"displayTimeUnit":"ms","traceEvents":[\n${events}\n]}\n`);
  }
  onNotice(`${file} traces ${replay.name}`);
  for (const [name, seconds] of tracer.cutSeconds)
    onNotice(`${file} has room for the queries of class "${name}" up to ${formatSeconds(seconds)} only`);
}
