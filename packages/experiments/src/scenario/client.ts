import type { QueryClient, Random } from '@mixload/core';
import { list, mapping, optional, text } from './schema.js';

export type DrawClient = (random: Random) => QueryClient;

const texts = (least: number) =>
  optional((value) => Object.freeze(Array.isArray(value) ? list(text, least)(value) : [text(value)]));

const readKeys = mapping({
  user: texts(1),
  groups: texts(0),
  source: optional(text),
  tags: texts(0),
  queryType: optional(text),
});

/** Who sends a class's queries. Each has one of the users, drawn evenly. */
export function readClient(value: unknown): DrawClient {
  const { user: users = [undefined], ...shared } = readKeys(value);
  const clients = users.map((user) => Object.freeze({ user, ...shared }));
  return (random) => clients[random.below(clients.length)]!;
}
