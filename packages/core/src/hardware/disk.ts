import type { DiskSpec } from '../cluster.js';
import { Place } from '../kernel/line.js';
import type { Client, Wait, Withdrawable } from '../kernel/process.js';
import type { Sleeper, VirtualClock } from '../kernel/virtual-clock.js';
import type { Random } from '../random/random.js';
import { BusyMeter } from './busy-meter.js';
import { ElevatorQueue, FcfsQueue, type DiskQueue } from './disk-queue.js';
import { PrefetchCache } from './prefetch-cache.js';
import { PriorityQueues } from './priority-queues.js';
import { sharedSpares } from './spares.js';

/** A hit is a read of prefetched pages that has had to queue. */
type Kind = 'read' | 'hit' | 'write' | 'visit' | 'background';

/** A reader or a writer that asks for many accesses at once, to save events. */
export interface DiskStream {
  readonly isWrite: boolean;
  /** Whether this is its first request. */
  readonly isNew: boolean;
  /** The pages that one access moves. */
  readonly accessPages: number;
  /** How far apart its own accesses lie. */
  readonly jumpPages: number;
  /** How long it works on pages while later ones come. It is woken up to that much before the last. */
  readonly overlapSeconds: number;
  /** Whether it works during whole accesses, and not only while the disk prefetches. */
  readonly isAhead: boolean;
}

class Request implements Sleeper, Withdrawable {
  readonly place: Place<this> = new Place(this);
  /** It is `delivered` once its client has the page, while the disk still prefetches. */
  state: 'queued' | 'serving' | 'delivered' | 'cached' = 'queued';

  client: Client | undefined;
  kind: Kind = 'read';
  address = 0;
  /** Pages, or seconds for a visit. */
  amount = 0;
  prefetchPages = 0;
  stream: DiskStream | undefined;
  /** Whether its client is woken before its end. */
  isEarly = false;
  askedSeconds = 0;

  constructor(public disk: Disk) {}

  wake(): void {
    this.disk.advance(this);
  }

  withdraw(): void {
    this.disk.withdraw(this);
  }
}

const sparesOf = sharedSpares<Request>();

/** One disk. Addresses count pages from its edge. */
export class Disk {
  /** @internal The pages moved so far, prefetched ones included, and how long their accesses took from the asking. */
  readonly totals = { reads: 0, readSeconds: 0, writes: 0, writeSeconds: 0 };
  readonly #queues: PriorityQueues<DiskQueue<Request>> | undefined;
  readonly #spare: Request[];
  #waiting = 0;
  readonly #cache: PrefetchCache;
  readonly #meter: BusyMeter;
  readonly #pageSeconds: number;
  readonly #cylinderPages: number;
  readonly #cylinders: number;
  #serving = 0;
  #headAddress = 0;
  /** The last stream served, its accesses then, and the single accesses since. */
  #lastStream: DiskStream | undefined;
  #streamAccesses = 0;
  #singleAccesses = 0;

  constructor(
    private readonly clock: VirtualClock,
    private readonly spec: DiskSpec,
    pageBytes: number,
    private readonly random: Random,
  ) {
    if (spec.queue !== 'none')
      this.#queues = new PriorityQueues(() =>
        spec.queue === 'fcfs' ? new FcfsQueue() : new ElevatorQueue(),
      );
    this.#spare = sparesOf(clock);
    this.#pageSeconds = pageBytes / spec.transferBytesPerSecond;
    this.#cylinderPages = spec.cylinderBytes / pageBytes;
    this.#cylinders = Math.ceil(spec.sizeBytes / spec.cylinderBytes);
    this.#cache = new PrefetchCache(spec.cacheContexts, this.#pageSeconds);
    this.#meter = new BusyMeter(clock);
  }

  /** Time with at least one request in service, up to now. */
  get busySeconds(): number {
    return this.#meter.area;
  }

  /** How many requests wait, beside the one in service. */
  get queueLength(): number {
    return this.#waiting;
  }

  /** @internal Whether these pages are in its cache or on their way there, so that reading them takes no access. */
  hasPrefetched(address: number, pages: number): boolean {
    return this.#cache.readySeconds(address, pages) >= 0;
  }

  /** Reads pages. A sequential reader says how many more it will want from right after them. */
  read(client: Client, address: number, pages: number, pagesAhead = 0): Wait {
    const readySeconds = this.#cache.readySeconds(address, pages);
    const mustQueue = this.spec.queuesHits === true && this.#serving > 0 && this.#queues !== undefined;
    if (readySeconds >= 0 && readySeconds <= this.clock.nowSeconds && !mustQueue) return false;
    const prefetchPages = this.spec.cacheContexts > 0 ? Math.min(pagesAhead, this.spec.prefetchPages) : 0;
    const request = this.#request(client, 'read', address, pages, prefetchPages);
    if (readySeconds < 0 || mustQueue) return this.#submit(request);
    request.state = 'cached';
    this.clock.wakeAfter(readySeconds - this.clock.nowSeconds, request);
    return client.waitFor(request, 'disk');
  }

  write(client: Client, address: number, pages: number): Wait {
    this.#cache.invalidate(address, pages);
    return this.#submit(this.#request(client, 'write', address, pages, 0));
  }

  /** @internal Moves pages in as many accesses as the stream would make, with no other request between them. */
  transfer(client: Client, address: number, pages: number, stream: DiskStream): Wait {
    const request = this.#request(client, stream.isWrite ? 'write' : 'read', address, pages, 0);
    request.stream = stream;
    return this.#submit(request);
  }

  /** @internal Reads or writes pages in one access, which starts only when nothing else waits. `totals` leave it out. */
  inBackground(client: Client, address: number, pages: number, isWrite: boolean): Wait {
    if (isWrite) this.#cache.invalidate(address, pages);
    return this.#submit(this.#request(client, 'background', address, pages, 0));
  }

  /** Occupies the disk for a stated time, at a position from 0 to 1 across it. */
  visit(client: Client, seconds: number, position: number): Wait {
    if (seconds === 0) return false;
    const address = Math.floor(position * this.#cylinders * this.#cylinderPages);
    return this.#submit(this.#request(client, 'visit', address, seconds, 0));
  }

  /** @internal */
  advance(request: Request): void {
    const client = request.client;
    request.client = undefined;
    if (request.state === 'serving' && request.isEarly) {
      request.state = 'delivered';
    } else {
      if (request.state !== 'cached') this.#finish(request);
      this.#spare.push(request);
    }
    client?.wake();
  }

  /** @internal An access under way cannot be called off: it ends with nobody waiting. */
  withdraw(request: Request): void {
    if (request.state === 'queued') {
      this.#queueOf(request).remove(request);
      this.#waiting--;
    }
    request.client = undefined;
  }

  #request(client: Client, kind: Kind, address: number, amount: number, prefetchPages: number): Request {
    const request = this.#spare.pop() ?? new Request(this);
    request.disk = this;
    request.state = 'queued';
    request.client = client;
    request.kind = kind;
    request.address = address;
    request.amount = amount;
    request.prefetchPages = prefetchPages;
    request.isEarly = prefetchPages > 0 && !this.spec.queuesHits;
    request.stream = undefined;
    request.askedSeconds = this.clock.nowSeconds;
    return request;
  }

  #count({ kind, amount, prefetchPages, askedSeconds }: Request): void {
    const { totals } = this;
    const seconds = this.clock.nowSeconds - askedSeconds;
    if (kind === 'write') {
      totals.writes += amount;
      totals.writeSeconds += seconds;
    } else if (kind !== 'background') {
      if (kind === 'read') totals.reads += amount + prefetchPages;
      totals.readSeconds += seconds;
    }
  }

  #queueOf(request: Request): DiskQueue<Request> {
    if (request.kind === 'background') return this.#queues!.of(-Infinity);
    return this.#queues!.of(this.spec.priority ? request.client!.priority : 0);
  }

  #submit(request: Request): Wait {
    if (this.#serving > 0 && this.#queues) {
      this.#waiting++;
      this.#queueOf(request).add(request);
    } else {
      if (this.#serving++ === 0) this.#meter.set(1);
      this.#serve(request);
    }
    return request.client!.waitFor(request, 'disk');
  }

  #finish(done: Request): void {
    if (done.kind !== 'visit') this.#count(done);
    if (this.#waiting > 0) {
      this.#waiting--;
      // An elevator that went by the end of a prefetch would leave the reads of those pages behind it.
      const from = done.prefetchPages > 0 && !this.spec.queuesHits ? done.address : this.#headAddress;
      this.#serve(this.#queues!.first!.take(from)!);
    } else if (--this.#serving === 0) {
      this.#meter.set(0);
    }
  }

  #serve(request: Request): void {
    const { kind, address, amount, prefetchPages } = request;
    request.state = 'serving';
    if (request.stream) return this.#serveStream(request, request.stream);
    // An access that was ahead of it in the queue may have prefetched its pages.
    if (kind === 'read' && this.#cache.readySeconds(address, amount) >= 0) {
      request.kind = 'hit';
      request.isEarly = false;
      return void this.clock.wakeAfter(0, request);
    }
    this.#singleAccesses++;
    const seconds = kind === 'visit' ? amount : this.#reachSeconds(address) + amount * this.#pageSeconds;
    this.#headAddress = kind === 'visit' ? address : address + amount + prefetchPages - 1;
    if (prefetchPages === 0 || request.isEarly) this.clock.wakeAfter(seconds, request);
    if (prefetchPages === 0) return;
    this.#cache.fill(address + amount, prefetchPages, this.clock.nowSeconds + seconds);
    this.clock.wakeAfter(seconds + prefetchPages * this.#pageSeconds, request);
  }

  /** Its accesses would have taken turns with those of others, and each turn would have cost a seek. */
  #serveStream(request: Request, stream: DiskStream): void {
    const { settleSeconds, seekFactorSeconds, rotationSeconds } = this.spec;
    const { address, amount: pages } = request;
    const accesses = Math.max(1, pages / stream.accessPages);
    const hadToWait = request.askedSeconds < this.clock.nowSeconds;
    const rivals = this.#singleAccesses + (stream === this.#lastStream ? 0 : this.#streamAccesses);
    const moreSeeks = stream.isNew && !hadToWait ? 0 : Math.max(0, Math.min(accesses, rivals) - 1);
    const jumps = accesses - 1 - moreSeeks;
    const jumpCylinders = Math.min(this.#cylinders, stream.jumpPages / this.#cylinderPages);
    const seconds =
      this.#reachSeconds(address) +
      (accesses - 1) * (settleSeconds + rotationSeconds / 2) +
      seekFactorSeconds *
        (moreSeeks * Math.sqrt(this.#cylindersTo(address)) +
          jumps * Math.min(jumpCylinders, Math.sqrt(jumpCylinders))) +
      pages * this.#pageSeconds;
    this.#headAddress = Math.ceil(address + pages) - 1;
    this.#lastStream = stream;
    this.#streamAccesses = accesses;
    this.#singleAccesses = 0;

    const prefetchSeconds = (pages - accesses) * this.#pageSeconds;
    const earlySeconds = Math.min(stream.overlapSeconds, stream.isAhead ? seconds : prefetchSeconds);
    request.isEarly = earlySeconds > 0;
    if (request.isEarly) this.clock.wakeAfter(seconds - earlySeconds, request);
    this.clock.wakeAfter(seconds, request);
  }

  #reachSeconds(address: number): number {
    const { settleSeconds, seekFactorSeconds, rotationSeconds } = this.spec;
    return (
      settleSeconds +
      seekFactorSeconds * Math.sqrt(this.#cylindersTo(address)) +
      this.random.next() * rotationSeconds
    );
  }

  #cylindersTo(address: number): number {
    const head = this.#headAddress;
    if (this.#cylinders === 1) return address === head || address === head + 1 ? 0 : 1;
    const moved = Math.abs(
      Math.floor(address / this.#cylinderPages) - Math.floor(head / this.#cylinderPages),
    );
    return Math.min(this.#cylinders, moved);
  }
}
