import { InputError, read, sumOf } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import type { Subscription } from 'rxjs';
import { definePolicy } from '../../policy.js';
import type { NodeView, OperatorView } from '../../views.js';

/** From this share up nothing is suspended, so that even operators whose minima fill a node get to their end. */
const AMPLE_SHARE = 0.95;
/** Every change is an event, so a run with shorter gaps would hardly advance. */
const LEAST_INTERVAL_SECONDS = 0.001;

/** Bytes over all instances. The oldest get their minima first; what is left is split evenly, with `absent` more. */
function split(holders: readonly OperatorView[], leftBytes: number[], absent: number) {
  const sharers = leftBytes.map(() => absent);
  const take = (nodes: readonly number[], mostBytes: number, partsOn: (id: number) => number) => {
    const bytes = nodes.reduce((least, id) => Math.min(least, leftBytes[id]! / partsOn(id)), mostBytes);
    for (const id of nodes) leftBytes[id]! -= bytes;
    return bytes;
  };
  const followers = holders.flatMap((holder) => {
    const nodes = holder.nodes!;
    const { followsGrant } = holder.plan;
    const { minBytes, maxBytes } = holder.memoryAt(nodes.length);
    const firstBytes = take(nodes, followsGrant ? minBytes : holder.heldBytes / nodes.length, () => 1);
    if (!followsGrant) return [];
    for (const id of nodes) sharers[id]!++;
    return { holder, nodes, firstBytes, maxBytes };
  });
  return followers.map(({ holder, nodes, firstBytes, maxBytes }) => {
    const moreBytes = take(nodes, maxBytes - firstBytes, (id) => sharers[id]!--);
    return { holder, bytes: nodes.length * Math.floor(firstBytes + moreBytes) };
  });
}

export const fluctuating = definePolicy({
  kind: 'memory',
  name: 'fluctuating',
  about: 'Gives running operators a share of memory that changes at random, as if other work came and went.',
  options: {
    interval: {
      about: 'The mean time between changes, which is exponential.',
      default: '1 s',
      read(value) {
        const seconds = read.seconds(value);
        if (seconds < LEAST_INTERVAL_SECONDS)
          throw new InputError(`got ${describeValue(value)}; expected 1 ms or more`);
        return seconds;
      },
    },
    usualShare: {
      about: "A usual share is uniform between this and all of each node's memory.",
      default: '80%',
      read: read.fraction,
    },
    surgeChance: {
      about: 'How often a share is uniform between none and all instead.',
      default: '20%',
      read: read.fraction,
    },
  },
  create({ options, random, clock, events$, regrant }) {
    const holders = new Set<OperatorView>();
    let nodes: readonly NodeView[] = [];
    let share = 1;
    let changeMs = clock.now();
    let timer: Subscription | undefined;
    let hasNewcomer = false;

    // The changes of idle times are drawn too, so that the share at a time depends on the seed alone.
    const drawUpTo = (nowMs: number) => {
      for (; changeMs <= nowMs; changeMs += 1000 * random.exponential(options.interval)) {
        const lowShare = random.next() < options.surgeChance ? 0 : options.usualShare;
        share = lowShare + random.next() * (1 - lowShare);
      }
    };

    const shareOut = (absent = 0, nowMs = clock.now()) => {
      drawUpTo(nowMs);
      for (const holder of holders) if (holder.heldBytes === 0) holders.delete(holder);
      const budgets = nodes.map((node) => share * node.memoryBytes);
      const changes = split([...holders], budgets, absent);
      // Those that shrink go first, to make the room.
      changes.sort((a, b) => a.bytes - a.holder.heldBytes - (b.bytes - b.holder.heldBytes));
      for (const { holder, bytes } of changes) regrant(holder, bytes, { maySuspend: share < AMPLE_SHARE });
      timer?.unsubscribe();
      if (changes.length > 0)
        timer = clock.schedule(() => shareOut(0, changeMs), Math.max(0, changeMs - clock.now()));
    };

    events$.subscribe((event) => {
      const isFreed =
        event.type === 'ended' ? event.peakBytes > 0 : event.type === 'regranted' && event.bytesPerNode === 0;
      if (!isFreed && !(hasNewcomer && event.type === 'stage-started')) return;
      hasNewcomer = false;
      shareOut();
    });

    return {
      grant(operator, cluster) {
        ({ nodes } = cluster);
        shareOut(1);
        holders.add(operator);
        hasNewcomer = true;
        const queryShare = share / cluster.memoryUsers;
        const ownShare = queryShare * operator.shareOf(queryShare * sumOf(nodes, (node) => node.memoryBytes));
        // It takes what is free of that, and waits for no more than its minimum.
        return { bytes: operator.maxBytes, share: 0, mostShare: () => ownShare, spareBytes: () => 0 };
      },
    };
  },
});
