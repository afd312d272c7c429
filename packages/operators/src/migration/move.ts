import { spawn, type ClusterSpec, type Process, type Steps } from '@mixload/core';
import { merge, Observable } from 'rxjs';
import type { Drive } from './drive.js';
import type { Piece } from './piece.js';
import type { Wire } from './wire.js';

/** The staging buffer is used in halves, so that the source can fill one while the target empties the other. */
export function stagingOf(bufferBytes: number, pageBytes: number) {
  const pages = Math.max(1, Math.floor(bufferBytes / pageBytes));
  const blocks = Math.min(2, pages);
  return { blocks, blockPages: Math.floor(pages / blocks) };
}

/**
 * Copies a fragment in the disks' idle time, and turns its readers to the new copy once that is whole.
 * Unsubscribing before then gives the new copy up, and leaves the old one as it was.
 */
export function move(
  piece: Piece,
  to: Drive,
  cluster: ClusterSpec,
  bufferBytes: number,
  wire: Wire | undefined,
): Observable<never> {
  const { network, pageBytes } = cluster;
  const { blocks, blockPages } = stagingOf(bufferBytes, pageBytes);
  const { pages } = piece.share;
  return new Observable((subscriber) => {
    const source = piece.spot;
    const target = (piece.nextSpot = { drive: to, address: to.allocate(pages) });
    let takenPages = 0;
    function* carry(process: Process): Steps {
      while (takenPages < pages) {
        const [first, count] = [takenPages, Math.min(blockPages, pages - takenPages)];
        takenPages += count;
        yield source.drive.disk.inBackground(process, source.address + first, count, false);
        if (source.drive.node !== to.node) {
          if (wire) yield wire.carry(process, source.drive.node, to.node, count);
          yield process.sleep(network.latencySeconds + (count * pageBytes) / network.bytesPerSecond);
        }
        yield to.disk.inBackground(process, target.address + first, count, true);
      }
    }
    const end = (unused: typeof source) => {
      piece.nextSpot = undefined;
      unused.drive.free(unused.address, pages);
    };
    const copying = merge(...Array.from({ length: blocks }, () => spawn(to.node.clock, carry))).subscribe({
      error: (error) => subscriber.error(error),
      complete() {
        piece.spot = target;
        end(source);
        subscriber.complete();
      },
    });
    return () => {
      copying.unsubscribe();
      if (piece.spot !== target) end(target);
    };
  });
}
