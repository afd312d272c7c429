const MAX_NAME_LENGTH = 80;

/** A name from a user's file, made safe for a scenario, where `$` starts a variable and a dot parts a path. */
export const plainName = (name: string) =>
  name
    .replace(/[^\p{L}\p{N}_-]+/gu, '_')
    .slice(0, MAX_NAME_LENGTH)
    .replace(/^__proto__$|^$/, '_');

/** `name`, or with a number after it if that is taken. */
export function freeName(name: string, taken: { has(name: string): boolean }): string {
  let free = name;
  for (let number = 2; taken.has(free); number++) free = `${name}-${number}`;
  return free;
}
