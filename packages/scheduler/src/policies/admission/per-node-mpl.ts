import { read, type Plan, type Query } from '@mixload/core';
import { Line, type Place } from '@mixload/core/internal';
import { definePolicy } from '../../policy.js';
import type { ClusterView } from '../../views.js';

const MOST_NAMED = 3;

/** A query's claim to a slot at each of its nodes. */
interface Claim {
  readonly query: Query;
  /** By node: its place in the line, or undefined once it has the slot. */
  readonly places: Map<number, Place<Claim> | undefined>;
  missing: number;
}

/** Each node gives out its slots in order of arrival. So the oldest claim is never behind another, and none starves. */
class Slots {
  /** The queries that have got all their slots. */
  readonly ready = new Line<Query>();
  readonly #claims = new Map<Query, Claim>();
  readonly #nodes: { taken: number; readonly line: Line<Claim> }[] = [];

  constructor(private readonly limit: number) {}

  claim(query: Query, nodes: ReadonlySet<number>): void {
    const claim: Claim = { query, places: new Map(), missing: 0 };
    this.#claims.set(query, claim);
    for (const id of nodes) {
      const node = (this.#nodes[id] ??= { taken: 0, line: new Line() });
      const isFull = node.taken >= this.limit;
      claim.places.set(id, isFull ? node.line.push(claim) : undefined);
      if (isFull) claim.missing++;
      else node.taken++;
    }
    if (claim.missing === 0) this.ready.push(query);
  }

  /** Gives up a query's slots and places, but for those at the nodes kept. */
  release(query: Query, kept?: ReadonlySet<number>): void {
    const claim = this.#claims.get(query);
    if (!claim) return;
    if (!kept) this.#claims.delete(query);
    for (const [id, place] of claim.places) {
      if (kept?.has(id)) continue;
      claim.places.delete(id);
      if (place) this.#nodes[id]!.line.remove(place);
      else this.#passOn(id);
    }
  }

  awaitedBy(query: Query): number[] {
    const places = [...(this.#claims.get(query)?.places ?? [])];
    return places.flatMap(([id, place]) => (place ? id : [])).sort((a, b) => a - b);
  }

  #passOn(id: number): void {
    const node = this.#nodes[id]!;
    const next = node.line.shift();
    if (!next) return void node.taken--;
    next.places.set(id, undefined);
    if (--next.missing === 0) this.ready.push(next.query);
  }
}

export const perNodeMpl = definePolicy({
  kind: 'admission',
  name: 'per-node-mpl',
  about: 'Limits how many queries run at once on each node.',
  options: {
    limit: {
      about: 'The most that run at once on one node. No limit if left out.',
      read: (value) => (value === undefined ? Infinity : read.count(value, 1)),
    },
  },
  create({ options: { limit }, events$, wake }) {
    const slots = new Slots(limit);
    const arrivals = new Line<Query>();
    /** These could still go anywhere, and so claim every node. */
    const unplaced = new Map<Query, ClusterView>();

    events$.subscribe(({ type, query }) => {
      if (type === 'submitted') arrivals.push(query);
      if (type === 'ended') {
        unplaced.delete(query);
        slots.release(query);
      }
      const cluster = type === 'stage-started' ? unplaced.get(query) : undefined;
      const nodes = cluster && placedNodes(query, cluster);
      if (!nodes) return;
      unplaced.delete(query);
      slots.release(query, nodes);
      if (slots.ready.size > 0) wake();
    });

    return {
      next(waiting, cluster) {
        for (let query; (query = arrivals.shift());) {
          if (!waiting.has(query)) continue;
          const nodes = new Set<number>();
          const isKnown = addNodes(query.plan, nodes);
          if (!isKnown) unplaced.set(query, cluster);
          slots.claim(query, isKnown ? nodes : new Set(cluster.nodes.keys()));
        }
        while (slots.ready.size > 0 && !waiting.has(slots.ready.first!)) slots.ready.shift();
        return slots.ready.shift();
      },
      whyWaiting(query) {
        const nodes = slots.awaitedBy(query);
        const more = nodes.length > MOST_NAMED ? ` and ${nodes.length - MOST_NAMED} more` : '';
        const named = `${nodes.length > 1 ? 'nodes' : 'node'} ${nodes.slice(0, MOST_NAMED).join(', ')}${more}`;
        return `per-node-mpl: the limit of ${limit} is reached on ${named}`;
      },
    };
  },
});

/** Adds the nodes that a plan's data puts it on. False if policies have a say, as they do in every join's shape. */
function addNodes({ site, graph, inputs }: Plan, nodes: Set<number>): boolean {
  if (graph || (typeof site === 'string' && site !== 'with-input')) return false;
  if (site !== 'with-input') for (const id of site) nodes.add(id);
  return inputs.every((input) => addNodes(input, nodes));
}

/** Undefined while any of its operators has yet to get its nodes. */
function placedNodes(query: Query, cluster: ClusterView): Set<number> | undefined {
  const operators = cluster.stagesOf(query).flatMap((stage) => stage.operators);
  if (operators.some(({ nodes, plan }) => !nodes && plan.site !== 'with-input')) return undefined;
  return new Set(operators.flatMap(({ nodes }) => nodes ?? []));
}
