export interface QuotaSpec {
  readonly soft: number;
  readonly hard: number;
  /** How fast recorded use drains. */
  readonly perSecond: number;
}

/** A group's recorded use of CPU time or of data. It drains steadily, and is never reset. */
export class Quota {
  used = 0;
  #drainedSeconds = 0;

  constructor(readonly spec: QuotaSpec) {}

  get isSpent(): boolean {
    return this.used >= this.spec.hard;
  }

  drainUntil(nowSeconds: number): void {
    this.used = Math.max(0, this.used - this.spec.perSecond * (nowSeconds - this.#drainedSeconds));
    this.#drainedSeconds = nowSeconds;
  }

  /** From the soft limit to the hard one, a concurrency limit falls linearly: by at least one, and to no less. */
  throttle(limit: number): number {
    const { soft, hard } = this.spec;
    if (this.used < soft || this.isSpent) return limit;
    const lowered = Math.floor(limit * (1 - (this.used - soft) / (hard - soft)));
    return Math.min(limit, Math.max(1, Math.min(limit - 1, lowered)));
  }
}
