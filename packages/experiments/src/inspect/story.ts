import { formatBytes, type QueryEvent } from '@mixload/core';
import { formatAmount } from '@mixload/core/internal';

const counted = (count: number, noun: string) => `${formatAmount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** Such as `nodes 0-3, 7`. */
function describeNodes(ids: readonly number[]): string {
  const sorted = ids.toSorted((a, b) => a - b);
  const runs: [number, number][] = [];
  for (const id of sorted) {
    if (runs.at(-1)?.[1] === id - 1) runs.at(-1)![1] = id;
    else runs.push([id, id]);
  }
  const list = runs.map(([first, last]) => (first === last ? first : `${first}-${last}`)).join(', ');
  return ids.length === 1 ? `node ${list}` : `${ids.length} nodes (${list})`;
}

const describeGrant = (bytes: number, nodes: readonly number[]) =>
  `${formatBytes(bytes)}${nodes.length > 1 ? ' on each node' : ''}`;

/** What happened, in words. The event's reason is not among them. */
export function describeEvent(event: QueryEvent): string {
  switch (event.type) {
    case 'submitted':
      return `arrives: ${event.query.plan.label}`;
    case 'waiting':
      return `waits for ${event.for === 'tree' ? 'its tree policy' : event.for}`;
    case 'admitted':
      return 'is admitted';
    case 'placed': {
      const { operator, nodes, bytesPerNode } = event;
      return `${operator.label} goes to ${describeNodes(nodes)}${bytesPerNode > 0 ? `, with ${describeGrant(bytesPerNode, nodes)}` : ''}`;
    }
    case 'adjusted':
      return `the manager changes the ${event.changed} of ${event.operator.label}`;
    case 'regranted':
      if (event.usableBytesPerNode !== undefined)
        return `${event.operator.label} may use only ${describeGrant(event.usableBytesPerNode, event.nodes)}, less than its minimum`;
      return `${event.operator.label} ${event.bytesPerNode > 0 ? `now has ${describeGrant(event.bytesPerNode, event.nodes)}` : 'frees its memory'}`;
    case 'resized':
      return `stage ${event.stage} now has ${counted(event.workers, 'worker')} on each node`;
    case 'stage-started':
      return `stage ${event.stage} starts${event.workers > 1 ? ` with ${event.workers} workers` : ''}: ${event.label}`;
    case 'stage-ended':
      return `stage ${event.stage} ends after ${counted(event.rows, 'row')}`;
    case 'ended': {
      const { pagesRead, tempPagesWritten } = event.usage;
      const end = {
        completed: 'completes',
        rejected: 'is rejected',
        cancelled: 'is cancelled',
        failed: 'fails',
      }[event.outcome];
      return `${end}: ${counted(event.rows, 'row')}, ${counted(pagesRead, 'page')} read, ${tempPagesWritten} spilled`;
    }
  }
}

export const reasonOf = (event: QueryEvent) => ('reason' in event ? event.reason : undefined);
