import { sumOf } from '@mixload/core';
import { nanosecondsOf, type Session } from './probes.js';

const ROUNDS = 5;
/** Sessions that each run for less of the time than this have filled the cores. */
const CROWDED_SHARE = 0.75;

/** It reads the clock over and over for 0.2 s. A long gap between two readings is time spent off the CPU. */
const SHARE_ON_CPU = `with recursive spin (at, gap) as (
    select clock_timestamp(), interval '0'
    union all
    select later, later - at from spin, (select clock_timestamp() as later offset 0) clock
    where at < now() + interval '0.2 s'
  )
  select extract(epoch from sum(gap) filter (where gap < '0.2 ms'))::float / 0.2 as share from spin`;
/** It reads no table: scans of one table share their caches, and would gain from each other. */
const COUNTING = 'select count(*) from (select generate_series(1, 1000000)) numbers';

const together = (session: Session, count: number, text: string) =>
  Promise.all(Array.from({ length: count }, () => session(text)));

/** How many sessions can be on a CPU at once. Unlike a timing, this does not depend on how fast each core is just now. */
async function countThreads(session: Session, mostSessions: number): Promise<number> {
  let threads = 1;
  for (let sessions = 2; sessions <= mostSessions; sessions *= 2) {
    for (let round = 0; round < ROUNDS; round++) {
      const results = await together(session, sessions, SHARE_ON_CPU);
      const running = sumOf(results, ({ rows }) => (rows[0] as { share: number }).share);
      // The first round also opens the connections, so its sessions do not start together.
      if (round > 0) threads = Math.max(threads, running);
    }
    if (threads < CROWDED_SHARE * sessions) break;
  }
  return Math.round(threads);
}

/** How many times as much as one session the server can do. Two threads of one core count as less than two. */
export async function measureCores(session: Session, mostSessions: number): Promise<number> {
  const threads = await countThreads(session, mostSessions);
  const timeOf = (sessions: number) => nanosecondsOf(() => together(session, sessions, COUNTING));
  const speeds: number[] = [];
  // With only one session for each, the system may put two on one core and leave another idle.
  while (speeds.length < ROUNDS) speeds.push((2 * (await timeOf(1))) / (await timeOf(2 * threads)));
  // The second best, since other work slows a crowd more than it slows one.
  const speed = Math.min(1, speeds.sort((a, b) => b - a)[1]!);
  return Math.max(1, Math.round(threads * speed));
}
