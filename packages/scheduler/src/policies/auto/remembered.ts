interface Known<Key, Value> {
  get(key: Key): Value | undefined;
  set(key: Key, value: Value): this;
}

export function remembered<Key, Value>(known: Known<Key, Value>, key: Key, workOut: () => Value): Value {
  return known.get(key) ?? known.set(key, workOut()).get(key)!;
}
