import { formatBytes, InputError } from '@mixload/core';
import { headOf } from '../file/stream.js';
import { readTrace, traceFormOf } from '../trace/read-trace.js';
import { Logged } from './logged.js';
import type { RealPlan } from './plans/plan-node.js';
import { looksLikePlan, readPlans } from './plans/read-plans.js';
import { importResourceGroups } from './resource-groups.js';

/** For files that are read whole. */
const MOST_LENGTH = 2 ** 24;
const KINDS =
  "a PostgreSQL or DuckDB plan, a csvlog or jsonlog, a trace in CSV or Parquet, or Trino's resource groups";

/** What the files to import hold. */
export interface Sources {
  readonly plans: { readonly file: string; readonly plan: RealPlan }[];
  readonly logs: Logged[];
  groups?: ReturnType<typeof importResourceGroups>;
}

/** A file's content tells its kind, whatever its name. */
export async function readSources(files: readonly string[], instance: string | undefined): Promise<Sources> {
  const sources: Sources = { plans: [], logs: [] };
  for (const file of files) {
    const head = await headOf(file);
    const fail = (problem: string, line = 1) => new InputError(problem, [], `${file}:${line}`);
    const wholeText = async () => {
      const text = await headOf(file, MOST_LENGTH);
      if (text.length < MOST_LENGTH) return text;
      throw fail(`it is too large; the limit is ${formatBytes(MOST_LENGTH)}`);
    };
    const form = traceFormOf(head);
    if (head.trim() === '') throw fail(`it is empty; expected ${KINDS}`);
    if (!form && /"(rootGroups|selectors)"\s*:/.test(head)) {
      if (sources.groups) throw fail('another file holds resource groups too; expected one');
      sources.groups = importResourceGroups(await wholeText(), file);
    } else if (!form && looksLikePlan(head)) {
      for (const plan of readPlans(await wholeText(), (line) => `${file}:${line}`))
        sources.plans.push({ file, plan });
    } else if (!form && (/^\s*[[{<]/.test(head) || !/[,;|\t]/.test(head))) {
      throw fail(
        `it is of no known kind, or is cut off; expected ${KINDS}`,
        head
          .trimEnd()
          .split('\n', 1e4)
          .findIndex((line) => line.trim() !== '') + 1,
      );
    } else {
      sources.logs.push(await readTrace(file, () => new Logged(file, instance)));
    }
  }
  return sources;
}
