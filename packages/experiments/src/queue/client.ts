import { randomUUID } from 'node:crypto';
import { setTimeout as after } from 'node:timers/promises';
import { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { stringify } from 'yaml';
import { RunError } from '../run/run-error.js';
import { replyOf, type Order, type Reply, type Site } from '../sweep/order.js';
import { VERSION } from '../version.js';
import {
  addressOf,
  ANSWER_MS,
  connect,
  PASSED_OVER,
  pulseOf,
  QUEUE_NAME,
  redisError,
  type Parcel,
} from './connection.js';

type Answer = Reply | typeof PASSED_OVER;

const PULSE_MS = 2000;
const POLL_MS = 50;
/** How many polls pass between looks at whether the jobs can still be done. */
const POLLS_PER_CHECK = 60;
/** Replies that a killed run never collected go after this. */
const KEPT = { age: 3600 };

/**
 * Sends orders through Redis. It polls for the replies, since a listener can miss one and a poll cannot, and
 * a poll also shows that the server is still there.
 */
export class QueueClient implements Site {
  readonly #queue: Queue<Parcel, Answer>;
  readonly #run = randomUUID();
  /** By job id, from when Redis has the job. */
  readonly #waiting = new Map<string, (answer: Answer) => void>();
  readonly #adding = new Set<Promise<unknown>>();
  readonly #polling: Promise<never>;
  #count = 0;
  #isClosed = false;
  #lacksWorkers = false;

  private constructor(
    private readonly redis: Redis,
    private readonly url: string,
    private readonly onNotice: (text: string) => void,
  ) {
    this.#queue = new Queue(QUEUE_NAME, { connection: redis, streams: { events: { maxLen: 100 } } });
    // The next command reports it.
    this.#queue.on('error', () => {});
    this.#polling = this.#poll();
    this.#polling.catch(() => {});
  }

  static async open(url: string, onNotice: (text: string) => void): Promise<QueueClient> {
    return new QueueClient(await connect(url, { commandTimeout: ANSWER_MS }), url, onNotice);
  }

  async run({ data, ...order }: Order): Promise<Reply> {
    const jobId = `${this.#run}-${this.#count++}`;
    const parcel = {
      ...order,
      mixload: VERSION,
      run: this.#run,
      scenario: stringify(data, { aliasDuplicateObjects: false }),
    };
    const replied = new Promise<Answer>((resolve, reject) => {
      const adding = this.#queue
        .add('replication', parcel, { jobId, removeOnComplete: KEPT, removeOnFail: KEPT })
        .then(
          () => this.#waiting.set(jobId, resolve),
          (error) => reject(redisError('cannot add a job to', this.url, error)),
        )
        .finally(() => this.#adding.delete(adding));
      this.#adding.add(adding);
    });
    const answer = await Promise.race([replied, this.#polling]);
    // This process was suspended for a while, and taken for dead.
    return answer === PASSED_OVER ? this.run({ data, ...order }) : answer;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all(this.#adding);
    await Promise.allSettled([...this.#waiting.keys()].map((id) => this.#queue.remove(id)));
    await this.#queue.close().catch(() => {});
    this.redis.disconnect();
  }

  /** Only ever ends by failing. */
  async #poll(): Promise<never> {
    try {
      for (let polls = 1; !this.#isClosed; polls++) {
        await this.redis.set(pulseOf(this.#run), 1, 'PX', PULSE_MS);
        await after(POLL_MS);
        const ids = await this.#queue.getRanges(['completed', 'failed']);
        await Promise.all(ids.filter((id) => this.#waiting.has(id)).map((id) => this.#collect(id)));
        if (polls % POLLS_PER_CHECK === 0) await this.#check();
      }
      throw new Error('the run has ended');
    } catch (error) {
      throw redisError('lost', this.url, error);
    }
  }

  async #collect(id: string): Promise<void> {
    const job = await this.#queue.getJob(id);
    if (!job) return;
    const resolve = this.#waiting.get(id)!;
    this.#waiting.delete(id);
    await this.#queue.remove(id);
    resolve(job.returnvalue ?? replyOf(new RunError(`no worker could finish a job: ${job.failedReason}`)));
  }

  async #check(): Promise<void> {
    const [oldest] = this.#waiting.keys();
    if (oldest !== undefined && (await this.#queue.getJobState(oldest)) === 'unknown')
      throw new Error("this run's jobs are no longer in it");
    // A server may refuse to list its clients.
    const lacksWorkers = (await this.#queue.getWorkersCount().catch(() => 1)) === 0;
    if (lacksWorkers && !this.#lacksWorkers)
      this.onNotice(
        `no worker is connected to ${addressOf(this.url)}; start one with mixload worker --queue`,
      );
    this.#lacksWorkers = lacksWorkers;
  }
}
