import { Document, isMap, isScalar, isSeq, visit, type Node } from 'yaml';

/** A value of a scenario, with a comment to stand before it. */
export class Noted {
  constructor(
    readonly value: unknown,
    readonly note?: string,
  ) {}
}

const MAX_NOTE_LENGTH = 300;
/** A mapping or a list with so few values in all goes on one line. */
const MOST_INLINE_VALUES = 10;

/** A user's text, such that it cannot leave its comment. */
const oneLine = (note: string) =>
  ` ${note
    .replace(/[\s\p{C}]+/gu, ' ')
    .trim()
    .slice(0, MAX_NOTE_LENGTH)}`;

/** YAML for people to read and change. `notes` go at its top. */
export function toYaml(scenario: unknown, notes: readonly string[]): string {
  const document = new Document();
  const nodeOf = (value: unknown): Node => {
    if (value instanceof Noted)
      return Object.assign(nodeOf(value.value), value.note && { commentBefore: oneLine(value.note) });
    if (typeof value !== 'object' || value === null) return document.createNode(value);
    const entries = value instanceof Map ? [...(value as Map<string, unknown>)] : Object.entries(value);
    const kept = entries
      .filter(([, own]) => own !== undefined)
      .map(([key, own]) => [key, nodeOf(own)] as const);
    return document.createNode(Array.isArray(value) ? kept.map(([, own]) => own) : new Map(kept));
  };
  document.contents = nodeOf(scenario);
  visit(document, {
    Collection(_, node, ancestors) {
      let values = 0;
      visit(node, {
        Node(key, inner) {
          if (isScalar(inner) && key !== 'key') values++;
          if (inner !== node && inner.commentBefore) values = Infinity;
          return values > MOST_INLINE_VALUES ? visit.BREAK : undefined;
        },
      });
      // The entries of the top-level keys get a line each.
      node.flow =
        ancestors.length > 3 &&
        !(node.commentBefore && isMap(node)) &&
        values <= MOST_INLINE_VALUES &&
        (isMap(node) || isSeq(node));
    },
  });
  document.commentBefore = notes.map(oneLine).join('\n');
  return document.toString({ lineWidth: 0 });
}
