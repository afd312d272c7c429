import { expect, test } from 'vitest';
import { join, scan } from '@mixload/operators';
import { clusterOf, relationOf, runAlone } from './rig.js';

test('a rival that chooses in its turn is asked for its choice', () => {
  const cluster = clusterOf();
  const relations = [relationOf(cluster, 'r', 60), relationOf(cluster, 's', 90)];
  const scans = relations.map((relation) => scan(cluster, relation));
  const endOf = (method) =>
    runAlone(cluster, relations, [join(cluster, scans, { method })], { memory: 'minimum' })[0];
  const nested = endOf({ use: 'cheapest', among: [{ use: 'cheapest', among: ['hash-loops'] }] });
  expect(nested.usage).toEqual(endOf('hash-loops').usage);
});
