import type { VirtualClock } from '@mixload/core';
import type { Sleeper } from '@mixload/core/internal';
import type { Piece } from './piece.js';

/** What one fragment was asked for in one slice. */
export interface Use {
  requests: number;
  bytes: number;
  readonly overlapSeconds: Map<Piece, number>;
}

export interface Profile {
  readonly endSeconds: number;
  readonly uses: ReadonlyMap<Piece, Readonly<Use>>;
}

/** Tallies requests by fragment and by slice. Only a request sets its timer, so that the clock can run dry. */
export class Monitor implements Sleeper {
  #uses = new Map<Piece, Use>();
  /** The fragments that have requests at a disk, and when the last of those is expected to leave. */
  readonly #busy = new Map<Piece, { count: number; departureSeconds: number }>();
  #slices = 0;
  #ticket: number | undefined;
  #isStopped = false;

  constructor(
    private readonly clock: VirtualClock,
    private readonly sliceSeconds: number,
    private readonly onSlice: (profile: Profile) => void,
  ) {}

  /** Call as a request reaches its disk, and what it returns as the request leaves. */
  arrive(piece: Piece, bytes: number, accesses: number): () => void {
    const { nowSeconds } = this.clock;
    const use = this.#useOf(piece);
    use.bytes += bytes;
    use.requests += accesses;
    if (accesses === 0) return () => {};
    for (const [other, { departureSeconds }] of this.#busy) {
      if (departureSeconds <= nowSeconds) continue;
      use.overlapSeconds.set(other, (use.overlapSeconds.get(other) ?? 0) + departureSeconds - nowSeconds);
    }

    const { drive } = piece;
    const seconds = drive.serviceSeconds(bytes, accesses);
    const waitSeconds = drive.node.spec.disk.queue === 'none' ? 0 : drive.owedSeconds;
    const busy = this.#busy.get(piece) ?? { count: 0, departureSeconds: 0 };
    this.#busy.set(piece, busy);
    busy.count++;
    busy.departureSeconds = Math.max(busy.departureSeconds, nowSeconds + waitSeconds + seconds);
    drive.owedSeconds += seconds;
    return () => {
      drive.owedSeconds -= seconds;
      if (--busy.count === 0) this.#busy.delete(piece);
    };
  }

  wake(): void {
    const uses = this.#uses;
    this.#uses = new Map();
    this.#ticket = undefined;
    this.onSlice({ endSeconds: this.clock.nowSeconds, uses });
  }

  stop(): void {
    if (this.#ticket !== undefined) this.clock.cancel(this.#ticket);
    this.#ticket = undefined;
    this.#isStopped = true;
  }

  #useOf(piece: Piece): Use {
    const { clock, sliceSeconds } = this;
    if (this.#ticket === undefined && !this.#isStopped) {
      this.#slices = Math.max(this.#slices, Math.floor(clock.nowSeconds / sliceSeconds)) + 1;
      this.#ticket = clock.wakeAfter(Math.max(0, this.#slices * sliceSeconds - clock.nowSeconds), this);
    }
    let use = this.#uses.get(piece);
    if (!use) this.#uses.set(piece, (use = { requests: 0, bytes: 0, overlapSeconds: new Map() }));
    return use;
  }
}
