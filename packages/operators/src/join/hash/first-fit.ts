/** Each item joins the first set that has room for it, or else starts one. At most one set is left under half full. */
export function firstFit<T>(items: readonly T[], sizeOf: (item: T) => number, room: number): T[][] {
  const sets: { size: number; items: T[] }[] = [];
  for (const item of items) {
    const size = sizeOf(item);
    let set = sets.find((each) => each.size + size <= room);
    if (!set) sets.push((set = { size: 0, items: [] }));
    set.size += size;
    set.items.push(item);
  }
  return sets.map((set) => set.items);
}
