import { read } from '@mixload/core';
import { later, list, mapping, optional, required, text } from '../schema.js';
import { shaped, type Shape } from '../shape.js';
import { deleteKeys, insertKeys, lookupKeys, scanKeys, updateKeys } from './access.js';
import { aggregateKeys, joinKeys, sortKeys, storeKeys, workKeys } from './operators.js';
import { sqlKeys } from './sql.js';
import { stepsKeys } from './steps.js';
import type { Parts, Reader } from './template.js';

export type FormName = keyof ReturnType<typeof formShapes>;

export const branchesOf = (readBranch: Reader['input']) =>
  list(
    mapping({
      weight: optional(read.number, 'Its share, against the others. 1 by default.'),
      query: required(readBranch, 'What is run.'),
    }),
  );

export const queryShape: Shape = { name: 'query', is: () => [text, ...Object.values(formShapes())] };

function formShapes() {
  // With no catalog nothing can be read, and only these readers' shapes are used.
  const part = (shape: Shape) => shaped(() => undefined as never, shape);
  const parts = { relation: part(text), input: part(queryShape) };
  const cpuFactor = later(read.number, 'Multiplies its own CPU costs.');
  const costed = (keysOf: (parts: Parts) => Shape): Shape => ({
    merged: [keysOf(parts), { keys: { cpuFactor } }],
  });
  const use = later(text, 'A named query, or an operator in a file. The other keys are its options.');
  return {
    scan: costed(scanKeys),
    lookup: costed(lookupKeys),
    join: costed(joinKeys),
    sort: costed(sortKeys),
    aggregate: costed(aggregateKeys),
    store: costed(storeKeys),
    insert: costed(insertKeys),
    delete: costed(deleteKeys),
    update: costed(updateKeys),
    work: { keys: { work: later(workKeys(parts), 'Stated demands, with no other cost.') } },
    steps: stepsKeys(parts.input),
    sql: sqlKeys(parts.input),
    use: {
      open: { keys: { use, inputs: later(list(parts.input, 0), "An operator's inputs.") } },
      needs: ['use'],
    },
    mix: { keys: { mix: later(branchesOf(parts.input), 'One of these queries, drawn for each arrival.') } },
  } satisfies Record<string, Shape>;
}
