import type { Network, Process, Wait } from '@mixload/core';
import type { Node } from '../machine/node.js';

/** One query's messages, on a network that can saturate. */
export class Traffic {
  /** Set as the query ends, which stops them all. */
  isClosed = false;

  constructor(private readonly network: Network) {}

  send(from: Node, to: Node, pages: number, onArrival: () => void, rounds = 1): void {
    this.network.send({ from: from.id, to: to.id, pages, rounds, owner: this, onArrival });
  }

  /** Sends, and waits until so long after the pages have come. */
  carry(process: Process, from: Node, to: Node, pages: number, afterSeconds: number, rounds = 1): Wait {
    let isAwaited = true;
    this.send(from, to, pages, () => isAwaited && process.sleep(afterSeconds), rounds);
    return process.waitFor({ withdraw: () => (isAwaited = false) }, 'stall');
  }
}
