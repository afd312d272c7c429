import { describeValue } from '../input/input-error.js';
import type { AnyOptions, Chosen, PlugIn } from '../input/plug-in.js';

/** One leg of a message's way. */
export interface Hop {
  /** Any name. Hops that name the same link take turns on it, in order of arrival. Left out, nothing queues. */
  readonly link?: string | number;
  readonly seconds: number;
}

export interface Topology {
  /** The way of one message between two different nodes: up to a page, or 0 bytes for one without rows. */
  route(from: number, to: number, bytes: number): readonly Hop[];
}

/** A network in a user's own file. It only says where messages go; the simulator keeps the queues. */
export interface NetworkModel<Options = AnyOptions> extends PlugIn<Options> {
  readonly kind: 'network';
  create(context: { readonly options: Options; readonly nodeCount: number }): Topology;
}

/** A model's topology, with every answer checked. */
export function topologyOf({ definition, options }: Chosen<NetworkModel>, nodeCount: number): Topology {
  const fail = (problem: string, cause?: unknown): never => {
    throw new Error(`network "${definition.name}" ${problem}`, { cause });
  };
  const guard = <T>(ask: () => T): T => {
    try {
      return ask();
    } catch (error) {
      return fail(`threw: ${error instanceof Error ? error.message : String(error)}`, error);
    }
  };
  const topology = guard(() => definition.create({ options, nodeCount }));
  if (typeof topology?.route !== 'function') fail('has no route; expected create to return { route }');
  return {
    route(from, to, bytes) {
      const hops: unknown = guard(() => topology.route(from, to, bytes));
      const refuse = (what: string, expected: string) =>
        fail(`gave ${what} from node ${from} to node ${to}; expected ${expected}`);
      if (!Array.isArray(hops)) refuse(describeValue(hops), 'a list of { link, seconds }');
      for (const hop of hops as (Hop | undefined)[]) {
        if (!(Number.isFinite(hop?.seconds) && hop!.seconds >= 0))
          refuse(`a hop whose seconds are ${describeValue(hop?.seconds)}`, 'a number of 0 or more');
        if (!['string', 'number', 'undefined'].includes(typeof hop!.link))
          refuse(`a hop whose link is ${describeValue(hop!.link)}`, 'a name or a number');
      }
      return hops as Hop[];
    },
  };
}
