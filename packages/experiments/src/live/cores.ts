import { sumOf } from '@mixload/core';
import type { Session } from './probes.js';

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

/** How many sessions can be on a CPU at once. A ratio of timings would change with how fast each core is just now. */
export async function countCores(session: Session, mostSessions: number): Promise<number> {
  let cores = 1;
  for (let sessions = 2; sessions <= mostSessions; sessions *= 2) {
    for (let round = 0; round < ROUNDS; round++) {
      const results = await Promise.all(Array.from({ length: sessions }, () => session(SHARE_ON_CPU)));
      const running = sumOf(results, ({ rows }) => (rows[0] as { share: number }).share);
      // The first round also opens the connections, so its sessions do not start together.
      if (round > 0) cores = Math.max(cores, running);
    }
    if (cores < CROWDED_SHARE * sessions) break;
  }
  return Math.round(cores);
}
