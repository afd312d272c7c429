import type { Network, Process, Wait } from '@mixload/core';
import type { Node } from '../machine/node.js';

/** One query's messages, on a network that can saturate. */
export class Traffic {
  /** Set as the query ends, which stops them all. */
  isClosed = false;

  constructor(
    private readonly network: Network,
    private readonly pageBytes: number,
  ) {}

  send(from: Node, to: Node, pages: number, bytes: number, onArrival: () => void, rounds = 1): void {
    this.network.send({ from: from.id, to: to.id, pages, bytes, rounds, owner: this, onArrival });
  }

  /** Sends whole pages, or with none a bare message, and waits until so long after they have come. */
  carry(process: Process, from: Node, to: Node, pages: number, afterSeconds: number, rounds = 1): Wait {
    let isAwaited = true;
    this.send(
      from,
      to,
      pages,
      pages * this.pageBytes,
      () => isAwaited && process.sleep(afterSeconds),
      rounds,
    );
    return process.waitFor({ withdraw: () => (isAwaited = false) }, 'stall');
  }
}
