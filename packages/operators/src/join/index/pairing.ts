import type { Steps } from '@mixload/core';
import type { Lot } from '../../keys/lot.js';
import type { Bill } from '../../price.js';
import type { Task } from '../../runtime/task.js';
import type { PageRange } from '../method.js';
import type { Workspace } from '../workspace.js';

/** Takes pairs of pointers as they are made. */
export type Keep = (pairs: number) => Steps;

/** A way for one instance to join two indexes' entries into pairs. Reading the leaves is not in its estimate. */
export interface Pairing {
  /** Whether each pair is made on the node of its second row. */
  readonly isAtRows: boolean;
  readonly memory: PageRange;
  estimate(pages: number): Bill[];
  run(task: Task, work: Workspace, lot: Lot, keep: Keep): Steps;
}
