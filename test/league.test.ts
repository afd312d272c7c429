import { validate } from 'mixload';
import { expect, test } from 'vitest';
import { climb, combinationsOf, finalistsOf } from '../league/contest.js';
import { guestOf } from '../league/guest.js';
import { randomScenario } from '../league/random.js';
import { ranked } from '../league/score.js';
import { folderWith } from './cli.js';

test("the league's final has the leaders and the narrow misses, each once", () => {
  const score = (seconds, strain) => ({ seconds, strain, meetsGoals: strain <= 1 });
  const heats = [
    [9, 1],
    [1, 2],
    [5, 1],
    [5, 1],
    [4, 1.1],
    [7, 0.5],
    [8, 0.5],
    [6, 1.1],
  ].map((each) => score(...each));
  expect(finalistsOf(ranked(heats)).map(({ seconds }) => seconds)).toEqual([5, 7, 8, 4]);
  expect(combinationsOf({ tree: [1, 2], memory: [3, 4, 5] })).toHaveLength(6);
});

test("a user's policy enters the league for the decision that it makes", async () => {
  const folder = folderWith({
    'mine.js': "export default { kind: 'parallelism', name: 'mine', create: () => ({ degree: () => 1 }) };",
  });
  expect(await guestOf('{ use: ./mine.js, limit: 3 }', folder)).toMatchObject({
    kind: 'parallelism',
    choice: { limit: 3 },
  });
});

test('a climb returns to a decision when a later one has changed what is best, and tries nothing twice', async () => {
  const secondsOf = ({ tree, memory }) => 1 + (tree - memory) ** 2 + 3 * (3 - memory);
  const tried = [];
  const scores = await climb({ tree: [0, 1, 2, 3], memory: [0, 1, 2, 3] }, async (sets) => {
    tried.push(...sets.map((set) => JSON.stringify(set)));
    return sets.map((policies) => ({ policies, seconds: secondsOf(policies), meetsGoals: true, strain: 0 }));
  });
  expect(scores[0].policies).toEqual({ tree: 3, memory: 3 });
  expect(new Set(tried).size).toBe(tried.length);
});

test('a random scenario is valid, and its number alone decides it', async () => {
  const scenarios = await Promise.all([1, 2, 3, 4, 5, 6].map(randomScenario));
  for (const scenario of scenarios) await validate(scenario);
  expect(await randomScenario(2)).toEqual(scenarios[1]);
  expect(new Set(scenarios.map(({ classes }) => JSON.stringify(classes))).size).toBe(6);
});
