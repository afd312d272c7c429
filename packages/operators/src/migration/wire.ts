import type { Client, Network, Wait } from '@mixload/core';
import type { Node } from '../machine/node.js';

/** Migration's way over a network that can saturate. Its latency is for the caller to add. */
export class Wire {
  constructor(
    private readonly network: Network,
    private readonly pageBytes: number,
  ) {}

  /** Waits until whole pages have come, or with none a bare message. A client that gives up has them dropped. */
  carry(client: Client, from: Node, to: Node, pages: number, rounds = 1): Wait {
    const owner = { isClosed: false };
    const bytes = pages * this.pageBytes;
    this.network.send({
      from: from.id,
      to: to.id,
      pages,
      bytes,
      rounds,
      owner,
      onArrival: () => client.wake(),
    });
    return client.waitFor({ withdraw: () => (owner.isClosed = true) }, 'stall');
  }
}
