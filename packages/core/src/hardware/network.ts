import type { ClusterSpec } from '../cluster.js';
import type { Sleeper, VirtualClock } from '../kernel/virtual-clock.js';
import { Link, type Passenger } from './link.js';
import { topologyOf, type Topology } from './network-model.js';

/** What one node sends another. Each page is a message of its own, and they follow each other closely. */
export interface Parcel {
  readonly from: number;
  readonly to: number;
  /** 0 for a message without rows. */
  readonly pages: number;
  /** In all its pages together. */
  readonly bytes: number;
  /** How many like parcels it stands for, each sent when the last has come. They share its pages. 1 by default. */
  readonly rounds?: number;
  /** Once that is closed, the parcel goes no further. */
  readonly owner: { readonly isClosed: boolean };
  /** Never called from within `send`. */
  onArrival(): void;
}

interface Leg {
  readonly link: Link | undefined;
  /** For one message. */
  readonly seconds: number;
}

/** A parcel on its way. Its first page goes on to the next leg while the others still follow. */
class Journey implements Passenger, Sleeper {
  #leg = -1;
  /** When its last page is through the legs that it has boarded. */
  #tailSeconds = 0;

  constructor(
    private readonly clock: VirtualClock,
    private readonly legs: readonly Leg[],
    private readonly parcel: Parcel,
  ) {}

  get isAbandoned(): boolean {
    return this.parcel.owner.isClosed;
  }

  wake(): void {
    if (this.isAbandoned) return;
    const leg = this.legs[++this.#leg];
    if (!leg) this.parcel.onArrival();
    else if (leg.link) leg.link.enter(this);
    else this.board();
  }

  board(): number {
    const { nowSeconds } = this.clock;
    const { pages, rounds = 1 } = this.parcel;
    const { link, seconds } = this.legs[this.#leg]!;
    const headSeconds = rounds * seconds;
    const heldSeconds = link ? Math.max(pages, rounds) * seconds : headSeconds;
    this.#tailSeconds = Math.max(nowSeconds + heldSeconds, this.#tailSeconds + headSeconds);
    const isLast = this.#leg === this.legs.length - 1;
    this.clock.wakeAfter(isLast ? this.#tailSeconds - nowSeconds : headSeconds, this);
    return heldSeconds;
  }
}

/** The parts of a cluster's network at which messages queue. Its latency is for the caller to add. */
export class Network {
  readonly #links: Link[] = [];
  readonly #shared: Link;
  readonly #interfaces: readonly { readonly outward: Link; readonly inward: Link }[];
  readonly #topology: Topology | undefined;
  readonly #named = new Map<string | number, Link>();

  /** Undefined where messages do not slow each other. */
  static of(clock: VirtualClock, cluster: ClusterSpec): Network | undefined {
    const { sharedBytesPerSecond, interfaceBytesPerSecond, model } = cluster.network;
    return (sharedBytesPerSecond ?? interfaceBytesPerSecond ?? model)
      ? new Network(clock, cluster)
      : undefined;
  }

  private constructor(
    private readonly clock: VirtualClock,
    private readonly cluster: ClusterSpec,
  ) {
    const { nodes, network } = cluster;
    this.#shared = this.#newLink();
    this.#interfaces = nodes.map(() => ({ outward: this.#newLink(), inward: this.#newLink() }));
    this.#topology = network.model && topologyOf(network.model, nodes.length);
  }

  /** For each link, up to now. A link keeps its position, and a model's are added as they are first used. */
  busySeconds(): number[] {
    return this.#links.map((link) => link.busySeconds);
  }

  send(parcel: Parcel): void {
    const legs = this.#legsOf(parcel);
    const journey = new Journey(this.clock, legs, parcel);
    if (legs.length > 0) journey.wake();
    else this.clock.wakeAfter(0, journey);
  }

  #legsOf({ from, to, pages, bytes: allBytes }: Parcel): Leg[] {
    const { sharedBytesPerSecond: shared, interfaceBytesPerSecond: own } = this.cluster.network;
    const bytes = allBytes / Math.max(1, pages);
    const legs: Leg[] = [];
    if (own) legs.push({ link: this.#interfaces[from]!.outward, seconds: bytes / own });
    if (shared) legs.push({ link: this.#shared, seconds: bytes / shared });
    for (const { link, seconds } of this.#topology?.route(from, to, bytes) ?? [])
      legs.push({ link: link === undefined ? undefined : this.#linkNamed(link), seconds });
    if (own) legs.push({ link: this.#interfaces[to]!.inward, seconds: bytes / own });
    return legs;
  }

  #linkNamed(name: string | number): Link {
    if (!this.#named.has(name)) this.#named.set(name, this.#newLink());
    return this.#named.get(name)!;
  }

  #newLink(): Link {
    const link = new Link(this.clock);
    this.#links.push(link);
    return link;
  }
}
