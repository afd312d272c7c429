import { Random, type Rectangles } from 'mixload/core';
import RBush, { type BBox } from 'rbush';

/** A 16-byte box and a 4-byte id each, in 8 KB. */
export const PAGE_ENTRIES = 409;

/** As rbush keeps them. Each is a page. */
export interface TreeNode extends BBox {
  readonly leaf: boolean;
  readonly children: readonly BBox[];
}

export const boxesOf = (all: Rectangles): BBox[] =>
  Array.from({ length: all.length / 4 }, (_, row) => ({
    minX: all[4 * row]!,
    minY: all[4 * row + 1]!,
    maxX: all[4 * row + 2]!,
    maxY: all[4 * row + 3]!,
  }));

export const touch = (a: BBox, b: BBox) =>
  a.minX <= b.maxX && b.minX <= a.maxX && a.minY <= b.maxY && b.minY <= a.maxY;

export function pairsOfLeaves(a: TreeNode, b: TreeNode): number {
  const near = b.children.filter((box) => touch(box, a));
  let pairs = 0;
  for (const box of a.children) if (touch(box, b)) for (const other of near) if (touch(box, other)) pairs++;
  return pairs;
}

const union = (a: BBox, b: BBox): BBox => ({
  minX: Math.min(a.minX, b.minX),
  minY: Math.min(a.minY, b.minY),
  maxX: Math.max(a.maxX, b.maxX),
  maxY: Math.max(a.maxY, b.maxY),
});

export const around = (boxes: readonly BBox[]) => boxes.reduce(union);

export const nodesOf = (node: TreeNode): TreeNode[] =>
  node.leaf ? [node] : [node, ...(node.children as TreeNode[]).flatMap(nodesOf)];

/** One entry at a time, so that its nodes are as full as splits leave them. */
export function insertedTree(boxes: readonly BBox[]): TreeNode {
  const tree = new RBush<BBox>(PAGE_ENTRIES);
  for (const box of boxes) tree.insert(box);
  return tree.toJSON() as TreeNode;
}

const areaOf = (box: BBox) => (box.maxX - box.minX) * (box.maxY - box.minY);
const leastAt = (values: readonly number[]) => values.indexOf(Math.min(...values));

/** Points at the means of the clusters of a sample, of ten entries for each. */
export function seedSlots(boxes: readonly BBox[], count: number): BBox[] {
  const sample = new Random(1)
    .sample(boxes, 10 * count)
    .map((box) => [(box.minX + box.maxX) / 2, (box.minY + box.maxY) / 2] as const);
  const sums = sample.splice(0, count).map(([x, y]): [number, number, number] => [x, y, 1]);
  for (const [x, y] of sample) {
    const at = leastAt(sums.map(([xs, ys, n]) => Math.hypot(xs / n - x, ys / n - y)));
    sums[at] = [sums[at]![0] + x, sums[at]![1] + y, sums[at]![2] + 1];
  }
  return sums.map(([xs, ys, n]) => ({ minX: xs / n, minY: ys / n, maxX: xs / n, maxY: ys / n }));
}

/** Grows a subtree under each slot, which stretches as it gets entries. `slotOf` has each entry's. */
export function seededTree(boxes: readonly BBox[], seeds: readonly BBox[]) {
  const slots = [...seeds];
  const members = slots.map((): BBox[] => []);
  const slotOf = boxes.map((box) => {
    // Where several need not grow, the smallest wins.
    const at = leastAt(slots.map((slot) => areaOf(union(slot, box)) - areaOf(slot) || -1 / areaOf(slot)));
    slots[at] = union(slots[at]!, box);
    members[at]!.push(box);
    return at;
  });
  const subtrees = members.map(insertedTree);
  const children = subtrees.filter((subtree) => subtree.children.length > 0);
  return { root: { ...around(children), leaf: false, children }, subtrees, slots, slotOf };
}
