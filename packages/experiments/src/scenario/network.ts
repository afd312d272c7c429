import { InputError, read, type Chosen } from '@mixload/core';
import { resolveChoice } from '@mixload/core/internal';
import type { NetworkModel, NetworkSpec } from '@mixload/core';
import { count, isMapping, later, mapping, optional, override, positive, type Mapping } from './schema.js';
import { shaped } from './shape.js';

const speed = positive(read.bytesPerSecond);
const KEYS = {
  latency: optional(read.seconds, 'For each message.'),
  bandwidth: optional(speed, 'For each message. Unlimited by default.'),
  buffer: optional(positive(read.bytes), 'What may wait for one operator instance.'),
  shared: optional(speed, 'The speed of a ring or a bus that all nodes share.'),
  interface: optional(speed, "The speed of each node's interface."),
  window: optional(count(1, 65_536), 'Where messages queue, how many a producer may have on their way.'),
  use: later('file', 'A model of your own. Keys that no network has are its options.'),
};
const readKeys = mapping(KEYS);
const isOwnKey = (key: string) => Object.hasOwn(KEYS, key);

/** Reads `cluster.network`, as a change to a preset's. Beside `use`, any other key is an option of that model. */
export function readNetwork(value: unknown): (base: NetworkSpec) => NetworkSpec {
  const hasModel = isMapping(value) && (value.use ?? undefined) !== undefined;
  const keys = readKeys(hasModel ? only(value, isOwnKey) : value);
  const model = hasModel ? readModel({ ...only(value, (key) => !isOwnKey(key)), use: keys.use }) : undefined;
  return (base) =>
    override(base, {
      latencySeconds: keys.latency,
      bytesPerSecond: keys.bandwidth,
      bufferBytes: keys.buffer,
      sharedBytesPerSecond: keys.shared,
      interfaceBytesPerSecond: keys.interface,
      windowMessages: keys.window,
      model,
    });
}
shaped(readNetwork, [readKeys, { open: readKeys, needs: ['use'] }]);

const only = (value: Mapping, isKept: (key: string) => boolean) =>
  Object.fromEntries(Object.entries(value).filter(([key]) => isKept(key)));

function readModel(choice: Mapping): Chosen<NetworkModel> {
  if (typeof choice.use === 'string') {
    const expected = "a file such as ./mesh.ts, named in the scenario's own cluster and not in a preset";
    throw new InputError(`got "${choice.use}"; expected ${expected}`, ['use']);
  }
  const declared = isMapping(choice.use) && isMapping(choice.use.options) ? choice.use.options : {};
  const clash = Object.keys(declared).find(isOwnKey);
  if (clash !== undefined)
    throw new InputError(`its option "${clash}" is a key of every network; expected another name`, ['use']);
  return resolveChoice({ kind: 'network', noun: 'network', fullNoun: 'network', builtIns: {} }, choice);
}
