import type { QueryClient, Random } from '@mixload/core';
import { making, mapping, oneOrMore, optional, text } from './schema.js';

export type DrawClient = (random: Random) => QueryClient;

const texts = (least: number) => making(oneOrMore(text, least), (names) => Object.freeze(names));

const readKeys = mapping({
  user: optional(texts(1), 'A user, or a list to draw one from.'),
  groups: optional(texts(0), "The user's groups."),
  source: optional(text, 'The program that sends the query.'),
  tags: optional(texts(0), "The client's tags."),
  queryType: optional(text, 'Such as SELECT.'),
});

/** Who sends a class's queries. Each has one of the users, drawn evenly. */
export const readClient = making(readKeys, ({ user: users = [undefined], ...shared }): DrawClient => {
  const clients = users.map((user) => Object.freeze({ user, ...shared }));
  return (random) => clients[random.below(clients.length)]!;
});
