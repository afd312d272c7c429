import type { Client, ClusterSpec, Steps, Wait } from '@mixload/core';
import type { DiskStream } from '@mixload/core/internal';
import type { Share, Volume } from '../machine/layout.js';
import { Access } from './access.js';
import type { Drive } from './drive.js';
import type { Monitor } from './monitor.js';
import type { Wire } from './wire.js';

/** Where a fragment's pages start. */
export interface Spot {
  readonly drive: Drive;
  readonly address: number;
}

/** A fragment that can move. Its own node goes on asking for it at the addresses that the layout gave it. */
export class Piece implements Volume {
  spot: Spot;
  /** The copy that is being made. */
  nextSpot: Spot | undefined;
  readonly name: string;

  constructor(
    readonly share: Share,
    private readonly home: Drive,
    private readonly cluster: ClusterSpec,
    private readonly monitor: Monitor,
    private readonly wire?: Wire,
  ) {
    const { relation, index, copy, address } = share;
    const file = index ? `${index.name} of ${relation.name}` : relation.name;
    this.name = `${file}${relation.copies > 1 ? `, copy ${copy}` : ''}, from ${home.name}`;
    this.spot = { drive: home, address };
  }

  get drive(): Drive {
    return this.spot.drive;
  }

  read(client: Client, address: number, pages: number, pagesAhead = 0): Wait {
    const { disk } = this.drive;
    const at = this.#addressIn(this.spot, address);
    const accesses = disk.hasPrefetched(at, pages) ? 0 : 1;
    return this.#serve(client, pages, accesses, false, (access) => disk.read(access, at, pages, pagesAhead));
  }

  transfer(client: Client, address: number, pages: number, stream: DiskStream): Wait {
    const { disk } = this.drive;
    const at = this.#addressIn(this.spot, address);
    const accesses = Math.max(1, pages / stream.accessPages);
    if (stream.isWrite) this.#mirror(client, address, pages);
    return this.#serve(client, pages, accesses, stream.isWrite, (access) =>
      disk.transfer(access, at, pages, stream),
    );
  }

  write(client: Client, address: number, pages: number): Wait {
    const { disk } = this.drive;
    const at = this.#addressIn(this.spot, address);
    this.#mirror(client, address, pages);
    return this.#serve(client, pages, 1, true, (access) => disk.write(access, at, pages));
  }

  #addressIn(spot: Spot, address: number): number {
    return spot.address + address - this.share.address;
  }

  /** During a move a write goes to the new copy too, with nobody waiting. */
  #mirror({ priority }: Client, address: number, pages: number): void {
    const spot = this.nextSpot;
    if (!spot) return;
    const nobody = { priority, waitFor: () => true, wake() {} };
    const [own, host] = [this.home.node, spot.drive.node];
    if (host !== own) this.wire?.carry(nobody, own, host, pages);
    spot.drive.disk.write(nobody, this.#addressIn(spot, address), pages);
  }

  #serve(
    client: Client,
    pages: number,
    accesses: number,
    isWrite: boolean,
    ask: (access: Access) => Wait,
  ): Wait {
    const { pageBytes, network, costs } = this.cluster;
    const { wire } = this;
    const [own, host] = [this.home.node, this.drive.node];
    let depart: (() => void) | undefined = this.monitor.arrive(this, pages * pageBytes, accesses);
    const leaveDisk = () => {
      depart?.();
      depart = undefined;
    };
    const access = new Access(own.clock, client, leaveDisk);
    function* steps(): Steps {
      yield ask(access);
      leaveDisk();
      if (host === own) return;
      // The same trip as a temporary page makes for a node with no disk.
      const [sender, receiver] = isWrite ? [own, host] : [host, own];
      yield sender.cpu.use(access, (pages * costs.sendPage) / sender.instructionsPerSecond);
      if (wire) {
        yield wire.carry(access, own, host, isWrite ? pages : 0, pages);
        yield wire.carry(access, host, own, isWrite ? 0 : pages, pages);
      }
      yield access.sleep(pages * (2 * network.latencySeconds + pageBytes / network.bytesPerSecond));
      yield receiver.cpu.use(access, (pages * costs.receivePage) / receiver.instructionsPerSecond);
    }
    return access.start(steps());
  }
}
