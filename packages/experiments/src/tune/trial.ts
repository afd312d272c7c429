import type { Point } from '../experiment.js';
import type { Sample } from '../run/replication.js';
import { costOf } from '../scenario/prices.js';
import { summarize } from '../statistics/summarize.js';
import type { Job } from '../sweep/job.js';
import { measure } from '../sweep/measure.js';
import { farOff } from './far-off.js';
import { isSteady } from './forecast.js';
import type { TunedGoal, TunedPoint } from './index.js';
import { isMiss, judge, MIN_REPLICATIONS, verdictOf, worstShareOf } from './judge.js';

/** A short run has the whole warm-up, and this share of the measured time. */
const SHORT_SHARE = 0.2;
/** The longest warm-up that `auto` may choose, as a share of the run. */
const MAX_WARMUP_SHARE = 0.5;
const MAX_REPLICATIONS = 24;

type Run = Pick<Job, 'replication' | 'warmupSeconds' | 'durationSeconds'>;

/** One point, and what has been simulated of it so far. */
export class Trial {
  readonly cost: number;
  /** Undefined until it is judged. */
  verdict: TunedPoint['verdict'] | undefined;
  goals: readonly TunedGoal[] = [];
  replications = 0;
  events = 0;
  isConfirmed = false;
  /** Whether its responses changed level after the warm-up. */
  drifts = false;
  /** The points that `run` measures together with it, and itself. */
  batch: readonly Trial[] = [this];
  readonly #samples = new Map<string, Promise<Sample>>();

  constructor(
    readonly point: Point,
    private readonly simulate: (run: Run) => Promise<Sample>,
  ) {
    this.cost = costOf(point.model.cluster.nodes, point.model.prices);
  }

  /** Gives it a verdict only if the first replication, or the start of that, is far off. */
  async screen(): Promise<void> {
    const { model } = this.point;
    const { durationSeconds, detectsWarmup } = model.run;
    const warmupSeconds = detectsWarmup ? MAX_WARMUP_SHARE * durationSeconds : model.run.warmupSeconds;
    if (isSteady(model) && !detectsWarmup) {
      const endSeconds = warmupSeconds + SHORT_SHARE * (durationSeconds - warmupSeconds);
      await this.#look({ replication: 0, warmupSeconds, durationSeconds: endSeconds });
    }
    if (!this.verdict) await this.#look({ replication: 0, warmupSeconds });
  }

  /** Measures it as `run` would, and then doubles its replications while it is close. */
  async confirm(): Promise<void> {
    const { batch } = this;
    const results = await measure(
      batch.map(({ point }) => point),
      (member, replication, warmupSeconds) => batch[member]!.#sample({ replication, warmupSeconds }),
    );
    const { replications, warmup: warmupSeconds, settled } = results[batch.indexOf(this)]!.run!;
    this.drifts = settled === false;
    const first = Math.max(MIN_REPLICATIONS, replications);
    for (let count = first; ; count *= 2) {
      count = Math.min(count, Math.max(MAX_REPLICATIONS, 2 * first));
      const runs = Array.from({ length: count }, (_, at) => this.#sample({ replication: at, warmupSeconds }));
      this.goals = judge(summarize(this.point.model, await Promise.all(runs)));
      this.replications = count;
      this.verdict = verdictOf(this.goals);
      // A figure that is still beyond its limit will hardly come inside by a whole interval.
      const isSpent = count > first && (count >= MAX_REPLICATIONS || worstShareOf(this.goals) > 1);
      if (this.verdict !== 'too close' || isSpent) break;
    }
    this.isConfirmed = true;
  }

  async #look(run: Run): Promise<void> {
    const { model } = this.point;
    const sample = await this.#sample(run);
    const areFar = [...model.classes.values()].flatMap(({ goal = {} }, at) =>
      farOff(sample.classes[at]!, goal, model.run, { ...model.run, ...run }),
    );
    // One run cannot tell an overload from a long climb, so its times are kept as they are.
    const classes = sample.classes.map((each) => ({ ...each, growth: 'none' as const }));
    this.goals = judge(summarize(model, [{ ...sample, classes }])).map((goal, at) => ({
      ...goal,
      verdict: !areFar[at] ? 'too close' : isMiss(goal) ? goal.verdict : 'missed',
    }));
    this.replications = run.durationSeconds === undefined ? 1 : SHORT_SHARE;
    if (areFar.includes(true)) this.verdict = 'missed';
  }

  #sample(run: Run): Promise<Sample> {
    const key = `${run.replication} ${run.warmupSeconds} ${run.durationSeconds}`;
    const counted = (sample: Sample) => {
      this.events += sample.events;
      return sample;
    };
    if (!this.#samples.has(key)) this.#samples.set(key, this.simulate(run).then(counted));
    return this.#samples.get(key)!;
  }
}
