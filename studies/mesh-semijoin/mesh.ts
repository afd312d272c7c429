/** The links from one node of a square mesh to another: along the row, and then along the column. */
export function linksOf(from: number, to: number, nodeCount: number): string[] {
  const width = Math.ceil(Math.sqrt(nodeCount));
  const links = [];
  for (let at = from, next; at !== to; at = next) {
    next = at + (Math.sign((to % width) - (at % width)) || width * Math.sign(to - at));
    links.push(`${at} to ${next}`);
  }
  return links;
}
