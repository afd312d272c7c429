/** How a class's queries come: from `terminals` that think between them, or if those are Infinity, at a rate. */
export interface Source {
  readonly terminals: number;
  readonly thinkSeconds: number;
  readonly perSecond: number;
}

/** The share of the time for which its terminals think; 1 if it is open. */
export const thinkingShareOf = ({ terminals, thinkSeconds, perSecond }: Source) =>
  terminals === Infinity ? 1 : Math.min(1, (perSecond * thinkSeconds) / terminals);

/** A rate rests on about this many arrivals, or on the last part of the class's life if that holds more. */
const WINDOW = { arrivals: 40, lifeShare: 1 / 25 };
/** At its peak, an open class would hardly go without this many arrivals. */
const MISSING_ARRIVALS = 4;
/** Nor would its queue stay this near its peak for this many arrivals, and never pass it. */
const BOUND = { arrivals: 15, presentShare: 0.4 };
/** A class has stopped once it stays away for this many usual gaps beyond the longest that chance would give. */
const SILENT_GAPS = 8;
/** With fewer arrivals than that, it must stay away for this many times its stay, or its last silence. */
const FEW_PATIENCE = 20;
const LEAST_AWAY_SHARE = 0.05;

/** What arrivals and ends tell of a class's load. The past fades, so that it follows a load that shifts. */
export class Traffic {
  /** Waiting or running. */
  present = 0;
  ended = 0;
  /** The most that have been present since the class was last silent. */
  peak = 0;
  readonly #sums = { seconds: 0, arrivals: 0, presentSeconds: 0, peakSeconds: 0 };
  #firstSeconds: number | undefined;
  #lastSeconds = 0;
  #endedBeforeSilence = 0;
  #arrivalsSincePeak = 0;
  /** How long its last silence was. */
  #absentSeconds = 0;

  /** Until a class has turned over, its queries could be all the terminals that it has. */
  get isYoung(): boolean {
    return this.ended - this.#endedBeforeSilence < this.peak;
  }

  arrive(nowSeconds: number): void {
    if (this.isSilent(nowSeconds)) {
      if (this.#firstSeconds !== undefined) this.#absentSeconds = nowSeconds - this.#lastSeconds;
      this.#fade(0);
      this.#endedBeforeSilence = this.ended;
      [this.#firstSeconds, this.#lastSeconds, this.peak] = [nowSeconds, nowSeconds, 0];
    }
    this.#advance(nowSeconds);
    this.#sums.arrivals++;
    this.#arrivalsSincePeak++;
    if (++this.present > this.peak)
      [this.peak, this.#sums.peakSeconds, this.#arrivalsSincePeak] = [this.present, 0, 0];
  }

  leave(nowSeconds: number): void {
    this.#advance(nowSeconds);
    this.present--;
    this.ended++;
  }

  isSilent(nowSeconds: number): boolean {
    if (this.#firstSeconds === undefined) return true;
    const { seconds, arrivals, presentSeconds } = this.#sums;
    if (this.present > 0) return false;
    if (arrivals <= SILENT_GAPS)
      return nowSeconds - this.#lastSeconds > FEW_PATIENCE * Math.max(seconds, this.#absentSeconds);
    // Terminals that hardly think come back long before the usual gap between arrivals has passed.
    const awaySeconds = Math.max(LEAST_AWAY_SHARE * seconds, seconds - presentSeconds / this.peak);
    const gaps = SILENT_GAPS + Math.log(1 + this.ended);
    return (nowSeconds - this.#lastSeconds) * arrivals > gaps * awaySeconds;
  }

  sourceAt(nowSeconds: number): Source {
    if (this.present > 0) this.#advance(nowSeconds);
    const { arrivals, presentSeconds, peakSeconds } = this.#sums;
    const seconds = this.#sums.seconds + nowSeconds - this.#lastSeconds;
    const perSecond = arrivals / Math.max(seconds, 1e-9);
    if (this.isYoung) return { terminals: this.peak, thinkSeconds: 0, perSecond };
    const isStopped = perSecond * peakSeconds >= Math.min(MISSING_ARRIVALS, 0.6 * arrivals);
    const isBounded =
      this.#arrivalsSincePeak > BOUND.arrivals && presentSeconds > BOUND.presentShare * this.peak * seconds;
    if (!isStopped && !isBounded) return { terminals: Infinity, thinkSeconds: 0, perSecond };
    const thinkSeconds = Math.max(0, this.peak * seconds - presentSeconds) / arrivals;
    return { terminals: this.peak, thinkSeconds, perSecond };
  }

  #advance(nowSeconds: number): void {
    const sums = this.#sums;
    const seconds = nowSeconds - this.#lastSeconds;
    this.#lastSeconds = nowSeconds;
    sums.seconds += seconds;
    sums.presentSeconds += seconds * this.present;
    if (this.present === this.peak) sums.peakSeconds += seconds;
    const windowSeconds = WINDOW.lifeShare * (nowSeconds - this.#firstSeconds!);
    if (sums.arrivals > WINDOW.arrivals && sums.seconds > windowSeconds)
      this.#fade(Math.max(WINDOW.arrivals / sums.arrivals, windowSeconds / sums.seconds));
  }

  #fade(share: number): void {
    const sums = this.#sums;
    sums.seconds *= share;
    sums.arrivals *= share;
    sums.presentSeconds *= share;
    sums.peakSeconds *= share;
  }
}
