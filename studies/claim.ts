import { availableParallelism } from 'node:os';
import { fileURLToPath } from 'node:url';
import { loadScenario, simulate, type ClassResult, type PointResult, type Result, type toSvg } from 'mixload';
import { formatSeconds, type Figure } from 'mixload/core';

export interface Finding {
  readonly measured: string;
  readonly holds: boolean;
}

export interface Claim {
  readonly id: string;
  readonly expected: string;
  readonly check: () => Finding | Promise<Finding>;
  /** Left out of `--quick`. */
  readonly slow?: boolean;
  /** Known not to hold. The study's page gives the cause. */
  readonly differs?: boolean;
}

/** A figure on a study's page. */
export interface StudyFigure {
  readonly file: string;
  readonly points: () => Promise<Points>;
  readonly chart?: Parameters<typeof toSvg>[1];
}

/** A table on any page. It replaces the one there whose first heading is the same. */
export interface StudyTable {
  /** Relative to the study's folder. */
  readonly page: string;
  readonly headings: readonly string[];
  readonly rows: () => Promise<string[][]>;
}

/** The points of one of a study's scenarios. */
export class Points {
  readonly all: readonly PointResult[];

  constructor(readonly result: Result) {
    this.all = result.points;
  }

  /** The one point that has these sweep values, given in the sweep's order. */
  at(...values: unknown[]): PointResult {
    const wanted = JSON.stringify(values);
    const point = this.all.find(({ params }) => JSON.stringify(Object.values(params)) === wanted);
    if (!point) throw new Error(`the sweep has no point ${wanted}`);
    return point;
  }

  of(className: string, ...values: unknown[]): ClassResult {
    return this.at(...values).classes[className]!;
  }
}

export const loadBeside = (moduleUrl: string, file: string, set: readonly string[] = []) =>
  loadScenario(fileURLToPath(new URL(file, moduleUrl)), { set });

/** Runs the scenario files beside a study's claims, each once, with overrides as for `--set`. */
export function scenariosBeside(moduleUrl: string): (file: string, ...set: string[]) => Promise<Points> {
  const runs = new Map<string, Promise<Points>>();
  const run = async (file: string, set: string[]) =>
    new Points(await simulate(await loadBeside(moduleUrl, file, set), { workers: availableParallelism() }));
  return (file, ...set) => {
    const key = JSON.stringify([file, set]);
    if (!runs.has(key)) runs.set(key, run(file, set));
    return runs.get(key)!;
  };
}

/** An unknown figure fails every comparison. */
export const mean = (figure: Figure) => figure.mean ?? NaN;

export const isWithin = (value: number, target: number, tolerance: number) =>
  Math.abs(value - target) <= tolerance;

export const isRising = (values: readonly number[]) =>
  values.every((value, at) => at === 0 || values[at - 1]! < value);

export function time({ mean, ci95 }: Figure): string {
  if (mean === null) return 'unknown';
  return ci95 ? `${formatSeconds(mean)} ±${((100 * ci95) / mean).toFixed(1)}%` : formatSeconds(mean);
}

/** One finding from several, which holds if they all do. */
export function allOf(findings: readonly Finding[]): Finding {
  return {
    measured: findings.map((finding) => finding.measured).join('; '),
    holds: findings.every((finding) => finding.holds),
  };
}

/** That mean response times rise in the order given. */
export function ranked(label: string, entries: readonly (readonly [string, ClassResult])[]): Finding {
  return {
    measured: `${label}: ${entries.map(([name, { response }]) => `${name} ${time(response)}`).join(', ')}`,
    holds: isRising(entries.map(([, { response }]) => mean(response))),
  };
}
