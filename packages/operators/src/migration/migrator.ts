import { InputError, type Chosen } from '@mixload/core';
import { within, type Sleeper } from '@mixload/core/internal';
import type { ClusterSpec, Network, Random, VirtualClock } from '@mixload/core';
import type { Subscription } from 'rxjs';
import type { Node } from '../machine/node.js';
import { Drive } from './drive.js';
import { Monitor, type Profile } from './monitor.js';
import { move, stagingOf } from './move.js';
import { Piece } from './piece.js';
import type { MigrationDefinition, MigrationPolicy } from './policy.js';
import { SliceView, type Setting } from './slice-view.js';
import { Wire } from './wire.js';

export interface MigrationOptions {
  readonly policy: Chosen<MigrationDefinition>;
  readonly sliceSeconds: number;
  /** The most that is read and not yet written. It is at least a page. */
  readonly bufferBytes: number;
  /** @internal Makes each call of the policy's code, for a caller that must know when that runs. */
  readonly around?: <T>(call: () => T) => T;
}

export interface Migration {
  /** Starts no more moves, and gives up the one under way. Returns the tally of those that were made whole. */
  stop(): { moves: number; bytesMoved: number };
}

/** It goes by the name of the scheduler's errors, which this package cannot import. */
class MigrationError extends Error {
  override readonly name = 'PolicyError';
}

/** Asks a policy for moves, and makes them one at a time. */
export class Migrator implements Migration, Sleeper {
  readonly #tally = { moves: 0, bytesMoved: 0 };
  readonly #setting: Setting;
  readonly #monitor: Monitor;
  readonly #wire: Wire | undefined;
  readonly #policy: MigrationPolicy;
  /** The last slice, until the policy has no more to say about it. */
  #profile: Profile | undefined;
  readonly #moved = new Set<Piece>();
  #moving: Subscription | undefined;

  constructor(
    private readonly clock: VirtualClock,
    private readonly cluster: ClusterSpec,
    nodes: readonly Node[],
    network: Network | undefined,
    private readonly options: MigrationOptions,
    random: Random,
  ) {
    const { pageBytes } = cluster;
    const { sliceSeconds, bufferBytes } = options;
    this.#wire = network && new Wire(network, pageBytes);
    this.#monitor = new Monitor(clock, sliceSeconds, (profile) => {
      this.#profile = profile;
      this.#moved.clear();
      this.wake();
    });
    const drives = nodes.flatMap((node) => {
      const own = node.disks.map((_, number) => new Drive(node, number, pageBytes));
      node.layout.volumeOf = (share) =>
        new Piece(share, own[node.disks.indexOf(share.disk)]!, cluster, this.#monitor, this.#wire);
      return own;
    });
    const blockBytes = stagingOf(bufferBytes, pageBytes).blockPages * pageBytes;
    this.#setting = { drives, sliceSeconds, pageBytes, blockBytes };
    this.#policy = within(['migration'], () => this.#create(random));
  }

  stop(): { moves: number; bytesMoved: number } {
    this.#profile = undefined;
    this.#monitor.stop();
    this.#moving?.unsubscribe();
    return { ...this.#tally };
  }

  wake(): void {
    const { clock, cluster, options } = this;
    const profile = this.#profile;
    if (!profile || this.#moving?.closed === false) return;
    this.#profile = undefined;
    // A slice with no requests has ended since.
    if (clock.nowSeconds > profile.endSeconds + options.sliceSeconds) return;
    const view = new SliceView(this.#setting, profile, this.#moved);
    const answer: unknown = this.#call(() => this.#policy.next(view.slice));
    if (answer === undefined) return;
    const checked = view.check(answer);
    if (typeof checked === 'string') throw this.#error(checked);

    const { piece, to } = checked;
    this.#profile = profile;
    this.#moving = move(piece, to, cluster, options.bufferBytes, this.#wire).subscribe({
      complete: () => {
        this.#moved.add(piece);
        this.#tally.moves++;
        this.#tally.bytesMoved += piece.share.pages * cluster.pageBytes;
        // Asked from an event of its own, a policy's fault reaches whoever runs the clock.
        clock.wakeAfter(0, this);
      },
    });
  }

  #create(random: Random): MigrationPolicy {
    const { definition, options } = this.options.policy;
    const policy = this.#call(() => definition.create({ options, random }), true);
    if (typeof (policy as Partial<MigrationPolicy> | undefined)?.next === 'function') return policy;
    throw new InputError(`create() of "${definition.name}" must return an object with a next() method`);
  }

  #call<T>(call: () => T, mayRefuseInput = false): T {
    try {
      return this.options.around ? this.options.around(call) : call();
    } catch (cause) {
      if (mayRefuseInput && cause instanceof InputError) throw cause;
      throw this.#error(`it threw ${String(cause)}`, { cause });
    }
  }

  #error(problem: string, options?: ErrorOptions): Error {
    const { name } = this.options.policy.definition;
    const at = +this.clock.nowSeconds.toFixed(6);
    return new MigrationError(`migration policy "${name}" at ${at} s: ${problem}`, options);
  }
}
