import { Observable, Subscriber, type Observer, type Operator, type Subscription } from 'rxjs';

/* eslint-disable @typescript-eslint/no-deprecated -- `lift` is the only way to reach what `pipe` makes */

/**
 * An Observable that calls its listeners through `guard`. RxJS would throw their errors from a timer, long after
 * a simulation had gone on without the listener.
 */
export class GuardedObservable<T> extends Observable<T> {
  constructor(
    source: Observable<unknown>,
    private readonly guard: (call: () => void) => void,
  ) {
    super();
    this.source = source;
  }

  override lift<R>(operator?: Operator<T, R>): Observable<R> {
    return Object.assign(new GuardedObservable<R>(this, this.guard), { operator });
  }

  override subscribe(listener?: Partial<Observer<T>> | ((value: T) => void) | null): Subscription {
    // Operators subscribe to each other inside the guard that the first of them is given.
    if (listener instanceof Subscriber && this.operator) return super.subscribe(listener);
    const observer = typeof listener === 'function' ? { next: listener } : (listener ?? {});
    const subscription = super.subscribe({
      next: (value) => this.guard(() => observer.next?.(value)),
      error: (error) =>
        this.guard(() => {
          if (!observer.error) throw error;
          observer.error(error);
        }),
      complete: () => this.guard(() => observer.complete?.()),
    });
    if (listener instanceof Subscriber) listener.add(subscription);
    return subscription;
  }
}
