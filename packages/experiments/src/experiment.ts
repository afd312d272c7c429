import { InputError } from '@mixload/core';
import { ScenarioFile } from './file/scenario-file.js';
import { Replication } from './run/replication.js';
import { readModel, type Model } from './scenario/model.js';
import { childOf, isPlainData, startsWith } from './scenario/paths.js';
import { PlugIns } from './scenario/plug-ins.js';
import { expandSweep, type SweepPoint } from './scenario/sweep.js';
import type { Scenario } from './scenario/types.js';

export interface Point {
  readonly params: SweepPoint['params'];
  readonly model: Model;
  /** What the model was read from, if that holds no code and so can be sent to another thread. */
  readonly data: unknown;
  /** Adds the file and line to an InputError about this point. Other errors pass unchanged. */
  readonly locate: (error: unknown) => unknown;
}

export interface Experiment {
  readonly name: string | null;
  /** Where its policies' files are found. */
  readonly directory: string;
  readonly points: readonly Point[];
}

/** Expands a scenario's sweep and checks every point, so that a mistake shows before any time is spent. */
export async function prepare(scenario: Scenario | ScenarioFile): Promise<Experiment> {
  const file = scenario instanceof ScenarioFile ? scenario : undefined;
  const data = file ? file.data : scenario;
  const directory = file?.directory ?? process.cwd();
  const plugIns = new PlugIns(directory);
  const locator = (origins: SweepPoint['origins']) => (error: unknown) => {
    if (!(error instanceof InputError) || !file) return error;
    const { problem, path } = error;
    const isWritten = path.reduce(childOf, data) !== undefined;
    const swept = origins.findLast(
      (each) => startsWith(path, each.path) || (!isWritten && startsWith(each.path, path)),
    );
    return new InputError(problem, path, file.origin(swept?.from ?? path));
  };

  const points: Point[] = [];
  let locate = locator([]);
  try {
    for (const { params, data: pointData, origins } of expandSweep(data)) {
      locate = locator(origins);
      const model = readModel(await plugIns.resolve(pointData));
      new Replication(model, 0);
      points.push({ params, model, locate, data: isPlainData(pointData) ? pointData : undefined });
    }
  } catch (error) {
    throw locate(error);
  }
  const name = childOf(data, 'name');
  return { name: typeof name === 'string' ? name : (points[0]!.model.name ?? null), directory, points };
}

/** Checks a scenario without running it, and says how much there is to run. Throws an InputError. */
export async function validate(scenario: Scenario | ScenarioFile): Promise<{ points: number; runs: number }> {
  const { points } = await prepare(scenario);
  return { points: points.length, runs: points.reduce((sum, { model }) => sum + model.run.replications, 0) };
}
