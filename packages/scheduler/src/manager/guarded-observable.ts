import { Observable, Subscriber, type Observer, type Operator, type Subscription } from 'rxjs';

/* eslint-disable @typescript-eslint/no-deprecated -- `lift` is the only way to reach what `pipe` makes */

/**
 * An Observable that hands what its listeners throw to `onError`. RxJS would throw it from a timer, long after
 * a simulation had gone on without the listener.
 */
export class GuardedObservable<T> extends Observable<T> {
  constructor(
    source: Observable<unknown>,
    private readonly onError: (error: unknown) => void,
  ) {
    super();
    this.source = source;
  }

  override lift<R>(operator?: Operator<T, R>): Observable<R> {
    return Object.assign(new GuardedObservable<R>(this, this.onError), { operator });
  }

  override subscribe(listener?: Partial<Observer<T>> | ((value: T) => void) | null): Subscription {
    if (listener instanceof Subscriber) return super.subscribe(listener);
    const observer = typeof listener === 'function' ? { next: listener } : (listener ?? {});
    return super.subscribe({
      next: (value) => this.#guard(() => observer.next?.(value)),
      error: (error) => this.#guard(() => (observer.error ? observer.error(error) : this.onError(error))),
      complete: () => this.#guard(() => observer.complete?.()),
    });
  }

  #guard(call: () => void): void {
    try {
      call();
    } catch (error) {
      this.onError(error);
    }
  }
}
