export function remembered<Key, Value>(known: Map<Key, Value>, key: Key, workOut: () => Value): Value {
  return known.get(key) ?? known.set(key, workOut()).get(key)!;
}
