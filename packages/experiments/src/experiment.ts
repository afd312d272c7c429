import { dirname, resolve } from 'node:path';
import { InputError } from '@mixload/core';
import { GroupsFiles } from './file/groups-file.js';
import { PresetFiles } from './file/preset-file.js';
import { ScenarioFile } from './file/scenario-file.js';
import { Replication } from './run/replication.js';
import { comparedKeys } from './scenario/axes.js';
import { readModel, type Model } from './scenario/model.js';
import { childOf, isPlainData, startsWith } from './scenario/paths.js';
import { PlugIns } from './scenario/plug-ins.js';
import { checkSimulable } from './scenario/query/sql.js';
import type { SourceHashes } from './scenario/source-hashes.js';
import { expandSweep, type SweepPoint } from './scenario/sweep.js';
import type { Scenario } from './scenario/types.js';
import { Watchdog } from './sweep/watchdog.js';

export interface Point {
  readonly params: SweepPoint['params'];
  readonly model: Model;
  /** What the model was read from, if that holds no code and so can be saved or sent elsewhere. */
  readonly data: unknown;
  readonly sources: SourceHashes;
  /** Adds the file and line to an InputError about this point. Other errors pass unchanged. */
  readonly locate: (error: unknown) => unknown;
}

export interface Experiment {
  readonly name: string | null;
  /** Where its policies' files are found. */
  readonly directory: string;
  readonly points: readonly Point[];
  readonly compared: readonly string[];
  /** The files that it was read from. */
  readonly inputs: readonly string[];
  /** What is allowed and yet likely a mistake, each with its place. */
  readonly warnings: readonly string[];
}

export const directoryOf = (scenario: Scenario | ScenarioFile) =>
  scenario instanceof ScenarioFile ? dirname(scenario.path) : process.cwd();

/** Adds the file and line to an InputError that has none. `origins` are those of a point's swept values. */
export const locatorOf =
  (file: Scenario | ScenarioFile, origins: SweepPoint['origins']) => (error: unknown) => {
    if (!(error instanceof InputError) || !(file instanceof ScenarioFile) || error.origin) return error;
    const { problem, path } = error;
    const isWritten = path.reduce(childOf, file.data) !== undefined;
    const swept = origins.findLast(
      (each) => startsWith(path, each.path) || (!isWritten && startsWith(each.path, path)),
    );
    return new InputError(problem, path, file.origin(swept?.from ?? path));
  };

/** Expands a scenario's sweep and checks every point, so that a mistake shows before any time is spent. */
export async function prepare(
  scenario: Scenario | ScenarioFile,
  watchdog = new Watchdog(),
  expand = expandSweep,
  mayBeLive = false,
): Promise<Experiment> {
  const file = scenario instanceof ScenarioFile ? scenario : undefined;
  const data = file ? file.data : scenario;
  const directory = directoryOf(scenario);
  const plugIns = new PlugIns(directory);
  const presets = new PresetFiles();
  const groups = new GroupsFiles(directory);
  const locator = (origins: SweepPoint['origins']) => locatorOf(scenario, origins);

  let locate = locator([]);
  try {
    const swept = expand(data);
    const points: Point[] = [];
    for (const { params, data: written, origins } of swept) {
      locate = locator(origins);
      const own = await groups.resolve(await presets.resolve(written, directory), locate);
      const model = readModel(await plugIns.resolve(own, watchdog));
      if (!mayBeLive) checkSimulable(model.classes);
      watchdog.run(() => new Replication(model, 0, { turn: watchdog.turn }));
      const sources = plugIns.hashesFor(own);
      points.push({ params, model, locate, sources, data: isPlainData(own) ? own : undefined });
    }
    const written = childOf(data, 'name');
    const name = typeof written === 'string' ? written : (points[0]!.model.name ?? null);
    const names = new Set(points.flatMap(({ sources }) => Object.keys(sources)));
    const inputs = [
      ...(file ? [file.path] : []),
      ...presets.files,
      ...groups.files,
      ...[...names].map((each) => resolve(directory, each)),
    ];
    const warnings = [...new Set([...groups.warnings, ...points.flatMap(({ model }) => model.warnings)])];
    return { name, directory, points, inputs, warnings, compared: comparedKeys(swept) };
  } catch (error) {
    throw locate(error);
  }
}

/** Checks a scenario without running it, and says how much there is to run. Throws an InputError. */
export async function validate(
  scenario: Scenario | ScenarioFile,
  { onNotice }: { readonly onNotice?: (text: string) => void } = {},
): Promise<{ points: number; runs: number }> {
  const { points, warnings } = await prepare(scenario, undefined, undefined, true);
  for (const warning of warnings) onNotice?.(warning);
  return { points: points.length, runs: points.reduce((sum, { model }) => sum + model.run.replications, 0) };
}
