import type { Wait } from '@mixload/core';
import { BUILD, PROBE } from '../../keys/lot.js';
import { Quota } from '../../runtime/quota.js';
import type { Task } from '../../runtime/task.js';
import { HybridPass } from '../hash/hybrid-pass.js';
import { inPasses, type Pass } from '../hash/passes.js';
import { planned } from '../hash/planned.js';
import { Workspace } from '../workspace.js';
import { ENTRY_BYTES, type JoinIndex } from './join-index.js';
import type { Keep, Pairing } from './pairing.js';
import { dealingBill } from './step-bills.js';

/** A hash join's matches are pairs to keep, and not yet rows to give. */
class PairSpace extends Workspace {
  constructor(
    { cluster, placement }: Workspace,
    private readonly pairs: Quota,
    private readonly keep: Keep,
  ) {
    super(cluster, placement, pairs);
  }

  override give(task: Task, matches: number): Wait {
    return task.call(this.keep(this.pairs.of(matches)));
  }
}

/** Hashes both indexes' entries over the instances. That loses their order, so it joins them by hybrid hashing. */
export function redistributed(r: JoinIndex, s: JoinIndex): Pairing {
  const { cluster, nodes } = s;
  const hashing = planned(cluster, [ENTRY_BYTES, ENTRY_BYTES], {});
  const entries = [r, s].map(({ relation }) => Math.ceil(relation.rows / nodes.length));
  return {
    isAtRows: false,
    memory: hashing.memory(entries),
    estimate: (pages) => [
      hashing.estimate(entries, pages),
      ...entries.map((own) => dealingBill(cluster, nodes.length, own, ENTRY_BYTES)),
    ],
    *run(task, work, lot, keep) {
      const { leaves } = work;
      const space = new PairSpace(work, new Quota(leaves[PROBE]!.hashedPairs, lot.matches), keep);
      const pass = new HybridPass(space, lot, entries[BUILD]!, {});
      const first: Pass = {
        build: () => pass.build(task, leaves[BUILD]!.hashedEntries(task)),
        probe: () => pass.probe(task, leaves[PROBE]!.hashedEntries(task)),
        spilled: () => pass.spilled(),
      };
      const run = inPasses(space, first, { passFor: (own) => new HybridPass(space, own, own.buildRows, {}) });
      yield task.call(run.consume(task, BUILD));
      yield task.call(run.produce(task));
    },
  };
}
