/** One entry of the trace-event format. Times are microseconds. */
interface TraceEvent {
  readonly ph: 'M' | 'X' | 'i' | 'C';
  readonly name: string;
  readonly pid: number;
  readonly tid?: number;
  readonly ts?: number;
  dur?: number;
  readonly s?: 't';
  readonly args?: object;
}

/** Whole microseconds, since rounding in a sum of start and length would make neighbours overlap. */
const microseconds = (seconds: number) => Math.round(seconds * 1e6);

/** Ends a slice. */
export type Close = (atSeconds: number) => void;

/** A trace in the making: groups of tracks, with slices, instants and counters on them. */
export class TraceEvents {
  readonly all: TraceEvent[] = [];
  #lastId = 0;

  addGroup(name: string): number {
    const pid = ++this.#lastId;
    this.all.push({ ph: 'M', name: 'process_name', pid, args: { name } });
    this.all.push({ ph: 'M', name: 'process_sort_index', pid, args: { sort_index: pid } });
    return pid;
  }

  addTrack(pid: number, name: string): { pid: number; tid: number } {
    const track = { pid, tid: ++this.#lastId };
    this.all.push({ ph: 'M', name: 'thread_name', ...track, args: { name } });
    return track;
  }

  open(track: { pid: number; tid: number }, name: string, atSeconds: number, args: object): Close {
    const slice: TraceEvent = { ph: 'X', name, ...track, ts: microseconds(atSeconds), dur: 0, args };
    this.all.push(slice);
    return (endSeconds) => void (slice.dur = microseconds(endSeconds) - slice.ts!);
  }

  mark(track: { pid: number; tid: number }, name: string, atSeconds: number, args: object): void {
    this.all.push({ ph: 'i', s: 't', name, ...track, ts: microseconds(atSeconds), args });
  }

  count(pid: number, name: string, atSeconds: number, args: Readonly<Record<string, number>>): void {
    this.all.push({ ph: 'C', name, pid, ts: microseconds(atSeconds), args });
  }
}

/** Slices on one track must nest, so those that overlap go on tracks side by side. */
export class Tracks {
  readonly #tracks: { pid: number; tid: number }[] = [];
  readonly #isBusy: boolean[] = [];

  constructor(
    private readonly trace: TraceEvents,
    private readonly pid: number,
    private readonly name: string,
  ) {}

  /** The first track, on which anything else may be nested in a slice that is opened directly. */
  get first(): { pid: number; tid: number } {
    return this.#trackAt(0);
  }

  open(name: string, atSeconds: number, args: object): Close {
    const free = this.#isBusy.indexOf(false);
    const at = free < 0 ? this.#isBusy.length : free;
    const close = this.trace.open(this.#trackAt(at), name, atSeconds, args);
    this.#isBusy[at] = true;
    return (endSeconds) => {
      this.#isBusy[at] = false;
      close(endSeconds);
    };
  }

  #trackAt(at: number): { pid: number; tid: number } {
    return (this.#tracks[at] ??= this.trace.addTrack(
      this.pid,
      at === 0 ? this.name : `${this.name} (${at + 1})`,
    ));
  }
}
