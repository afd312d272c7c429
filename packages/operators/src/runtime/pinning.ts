import type { BufferPool } from '@mixload/core/internal';
import { tap, type Observable } from 'rxjs';

/** A process that pins frames of a pool while it runs. They are free again before anyone hears of its end. */
export function pinning<T>(pool: BufferPool, pages: number, process$: Observable<T>): Observable<T> {
  const unpin = () => pool.pin(-pages);
  return process$.pipe(
    tap({ subscribe: () => pool.pin(pages), complete: unpin, error: unpin, unsubscribe: unpin }),
  );
}
