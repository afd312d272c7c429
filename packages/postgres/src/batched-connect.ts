import type pg from 'pg';
import type { Lessor } from './lease.js';

/**
 * While other connections are busy, work that is admitted in one turn of the event loop gets its connections together
 * at the turn's end. Each write to a socket leaves the caches cold, which slows the manager several times over.
 */
export function batchedConnect(pool: pg.Pool, connect: Lessor['connect']): Lessor['connect'] {
  const batch: Parameters<Lessor['connect']>[0][] = [];
  const flush = () => {
    for (const callback of batch.splice(0)) connect(callback);
  };
  return (callback) => {
    if (batch.length === 0 && pool.idleCount === pool.totalCount) connect(callback);
    else if (batch.push(callback) === 1) setImmediate(flush);
  };
}
