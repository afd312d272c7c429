import { InputError, read, sumOf, unknownName } from '@mixload/core';
import { within } from '@mixload/core/internal';
import { stringify } from 'yaml';
import { directoryOf, locatorOf, prepare } from '../experiment.js';
import { PresetFiles } from '../file/preset-file.js';
import { ScenarioFile } from '../file/scenario-file.js';
import { LIMITS } from '../limits.js';
import type { PointResult } from '../result.js';
import { checkOutputs, writeWhole } from '../saved/files.js';
import { childOf, isData } from '../scenario/paths.js';
import type { Mapping } from '../scenario/schema.js';
import { pointOf, VARIABLE, type Setting } from '../scenario/sweep.js';
import type { Scenario } from '../scenario/types.js';
import { Sweep } from '../sweep/sweep.js';
import { Watchdog } from '../sweep/watchdog.js';
import { medianOf } from '../statistics/median.js';
import type { Fit, FitOptions, FittedRow } from './index.js';
import { leastSquares, type Position } from './least-squares.js';
import { readFitTask, type FitTask, type Observation } from './task.js';

export async function fit(scenario: Scenario | ScenarioFile, options: FitOptions): Promise<Fit> {
  const { out, onRound } = options;
  const trials = new Trials(scenario, options);
  const { free, observations, maxRounds } = trials.task;
  const start = free.map((each) => each.start);
  const { inputs, name } = await trials.prepare([start], observations);
  checkOutputs(out === undefined ? [] : [out], inputs);

  const fitted = observations.filter(({ isHeldOut }) => !isHeldOut);
  const solution = await leastSquares({
    start,
    limits: free.map((each) => each.limit),
    maxRounds,
    async residualsAt(positions) {
      const figures = await trials.run(positions, fitted);
      const blank = positions[0] === start ? fitted[figures[0]!.indexOf(null)] : undefined;
      if (blank)
        throw trials.errorAt(
          blank,
          `at the first guess, its run gives no ${blank.figure}; it may be overloaded`,
        );
      return figures.map((each) =>
        each.map((value, at) => (value ? Math.log(value / fitted[at]!.value) : NaN)),
      );
    },
    onRound: (round, residuals) =>
      onRound?.(round, Math.sqrt(sumOf(residuals, (each) => each ** 2) / residuals.length)),
  });

  const { position, hasConverged, undetermined, standardErrors, rounds } = solution;
  const [figures] = await trials.run([position], observations);
  const rows = observations.map(({ name, figure, isHeldOut, value: observed }, at): FittedRow => {
    const simulated = figures![at]!;
    return {
      name,
      figure,
      isHeldOut,
      observed,
      simulated,
      error: simulated === null ? null : simulated / observed - 1,
    };
  });
  const parameters = free.map((each, at) => ({
    key: each.key,
    value: each.valueAt(position[at]!),
    spread: standardErrors[at] === null ? null : Math.exp(standardErrors[at]!),
    isAtLimit: position[at] === 0 || position[at] === each.limit,
    isUndetermined: undetermined.includes(at),
  }));
  const verdict = !hasConverged ? 'not converged' : undetermined.length > 0 ? 'undetermined' : 'fitted';
  const preset =
    verdict === 'fitted' ? ({ version: 1, name, cluster: await trials.clusterAt(position) } as const) : null;
  if (preset && out !== undefined) writeWhole(out, stringify(preset, { aliasDuplicateObjects: false }));
  const medianError = {
    fitted: medianErrorOf(rows.filter((row) => !row.isHeldOut)),
    heldOut: medianErrorOf(rows.filter((row) => row.isHeldOut)),
  };
  return { version: 1, verdict, rounds, parameters, rows, medianError, preset };
}

function medianErrorOf(rows: readonly FittedRow[]): number | null {
  const median = medianOf(rows.map(({ error }) => Math.abs(error ?? Infinity)));
  return Number.isFinite(median) ? median : null;
}

/** Runs the observed cases with the free parameters at given positions. */
class Trials {
  readonly task: FitTask;
  readonly #base: Mapping;
  readonly #locate: (error: unknown) => unknown;

  constructor(
    private readonly scenario: Scenario | ScenarioFile,
    private readonly options: FitOptions,
  ) {
    const data = scenario instanceof ScenarioFile ? scenario.data : scenario;
    this.#locate = locatorOf(scenario, []);
    try {
      this.task = readFitTask(data);
    } catch (error) {
      throw this.#locate(error);
    }
    this.#base = data as Mapping;
  }

  /** A point for each position and run, the runs varying fastest. */
  prepare(positions: readonly Position[], observations: readonly Observation[]) {
    return prepare(this.scenario, new Watchdog(), () =>
      positions.flatMap((position) =>
        runsOf(observations).map((run) =>
          pointOf(this.#base, [...this.#freeAt(position), ...this.#setBy(run)]),
        ),
      ),
    );
  }

  /** By position, and then by observation. */
  async run(
    positions: readonly Position[],
    observations: readonly Observation[],
  ): Promise<(number | null)[][]> {
    const { signal = new AbortController().signal } = this.options;
    const workers = within(['workers'], () => read.count(this.options.workers ?? 1, 1, LIMITS.workers));
    const experiment = { ...(await this.prepare(positions, observations)), compared: [] };
    const timeLimitSeconds = new Watchdog().limitSeconds;
    const points = await new Sweep(experiment, {
      workers,
      signal,
      timeLimitSeconds,
      log: { level: 'warn' },
      onNotice() {},
    }).run();
    const runs = runsOf(observations);
    return positions.map((_, at) =>
      observations.map((each) => this.#figureOf(points[at * runs.length + runs.indexOf(each.run)]!, each)),
    );
  }

  /** The scenario's cluster with the free values in place, less whatever each run sets through a variable. */
  async clusterAt(position: Position): Promise<Mapping> {
    const free = this.#freeAt(position);
    const unset = this.task.runs.flatMap(Object.keys).filter((key) => key.startsWith('$'));
    const cluster = without(unset, childOf(this.#base, 'cluster') ?? {});
    const { data } = pointOf({ cluster }, free);
    return childOf(await new PresetFiles().resolve(data, directoryOf(this.scenario)), 'cluster') as Mapping;
  }

  errorAt({ run }: Observation, problem: string, ...path: string[]): unknown {
    return this.#locate(new InputError(problem, ['fit', 'observed', run, ...path]));
  }

  #figureOf({ classes }: PointResult, observation: Observation): number | null {
    const names = Object.keys(classes);
    const { className = names.length === 1 ? names[0] : undefined, figure } = observation;
    if (className === undefined)
      throw this.errorAt(observation, `missing; expected one of ${names.join(', ')}`, 'class');
    if (!names.includes(className))
      throw this.errorAt(observation, unknownName('class', className, names), 'class');
    return classes[className]![figure].mean;
  }

  #freeAt(position: Position): Setting[] {
    return this.task.free.map((each, at) => ({
      key: each.key,
      value: each.valueAt(position[at]!),
      from: ['fit', 'free', each.key],
    }));
  }

  #setBy(run: number): Setting[] {
    return Object.entries(this.task.runs[run]!).map(([key, value]) => ({
      key,
      value,
      from: ['fit', 'observed', run, 'set', key],
    }));
  }
}

const runsOf = (observations: readonly Observation[]) => [...new Set(observations.map(({ run }) => run))];

/** Without the keys whose values use any of these variables. */
function without(variables: readonly string[], data: unknown): unknown {
  if (!isData(data)) return data;
  const isUsed = (value: unknown) =>
    JSON.stringify(value)
      .match(VARIABLE)
      ?.some((name) => variables.includes(name));
  return Object.fromEntries(
    Object.entries(data).flatMap(([key, value]) =>
      isData(value) || !isUsed(value) ? [[key, without(variables, value)]] : [],
    ),
  );
}
