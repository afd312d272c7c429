import { sumOf } from '@mixload/core';
import { Matrix, SingularValueDecomposition } from 'ml-matrix';

export type Position = readonly number[];

export interface Problem {
  readonly start: Position;
  /** Each coordinate runs from 0 to this. */
  readonly limits: Position;
  /** The residuals at each of some positions, which may be worked out side by side. NaN where there is none. */
  readonly residualsAt: (positions: readonly Position[]) => Promise<Position[]>;
  readonly maxRounds: number;
  readonly onRound?: (round: number, residuals: Position) => void;
}

export interface Solution {
  readonly position: Position;
  readonly hasConverged: boolean;
  readonly rounds: number;
  /** The coordinates that can move, alone or against each other, with hardly a change in any residual. */
  readonly undetermined: readonly number[];
  /** For each coordinate; null at a limit, or where there are no more residuals than coordinates. */
  readonly standardErrors: readonly (number | null)[];
}

/** Slopes are taken over so long a step that the roughness of a simulation does not show in them. */
const SLOPE_STEP = 0.1;
const MAX_STEP = 1.5;
/** Tried side by side, over the damping that last did best. */
const DAMPINGS = [0.05, 1, 20];
const MAX_DAMPING = 100;
/** A round that gains less than this share of the squared error ends the search, as does an error this small. */
const MIN_GAIN = 0.002;
const EXACT = 2e-4;
/** Along a direction whose slope is below this, the residuals say nothing. */
const MIN_SLOPE = 0.02;
/** A coordinate with less than this part in such a direction is fixed well enough by the others. */
const MIN_PART = 0.05;

const costOf = (residuals: Position) => {
  const cost = sumOf(residuals, (residual) => residual ** 2);
  return Number.isNaN(cost) ? Infinity : cost;
};

/** Levenberg and Marquardt's method, within limits. The libraries for it call one position at a time, and cannot wait. */
export async function leastSquares(problem: Problem): Promise<Solution> {
  const { start, limits, residualsAt, maxRounds, onRound } = problem;
  let position = start;
  let [residuals] = (await residualsAt([start])) as [Position];
  let [damping, rounds, hasConverged] = [0.1, 0, false];
  for (;;) {
    const slopes = await slopesAt(problem, position, residuals);
    // A coordinate that is pressed against a limit stays there.
    const free = [...position.keys()].filter((at) => {
      const push = -sumOf(residuals.entries(), ([row, residual]) => residual * slopes[at]![row]!);
      return position[at] === 0 ? push > 0 : position[at] !== limits[at] || push < 0;
    });
    const axes = axesOf(slopes, free);
    if (hasConverged || rounds === maxRounds)
      return { position, hasConverged, rounds, ...certaintyOf(axes, free, position.length, residuals) };

    const cost = costOf(residuals);
    for (rounds++; costOf(residuals) === cost && damping <= MAX_DAMPING;) {
      const tried = DAMPINGS.map((times) =>
        stepFrom(position, limits, free, axes, residuals, times * damping),
      );
      const outcomes = await residualsAt(tried);
      const costs = outcomes.map(costOf);
      const best = costs.indexOf(Math.min(...costs));
      if (costs[best]! < cost) [position, residuals] = [tried[best]!, outcomes[best]!];
      damping *= costs[best]! < cost ? DAMPINGS[best]! : DAMPINGS.at(-1)! ** 3;
    }
    onRound?.(rounds, residuals);
    hasConverged =
      costOf(residuals) >= (1 - MIN_GAIN) * cost || costOf(residuals) < residuals.length * EXACT ** 2;
  }
}

/** By coordinate, and then by residual. */
async function slopesAt({ limits, residualsAt }: Problem, position: Position, residuals: Position) {
  const steps = position.map((value, at) => {
    const step = Math.min(SLOPE_STEP, limits[at]! / 2);
    return value + step <= limits[at]! ? step : -step;
  });
  const moved = await residualsAt(steps.map((step, at) => position.with(at, position[at]! + step)));
  return moved.map((others, at) => others.map((other, row) => (other - residuals[row]!) / steps[at]! || 0));
}

/** A direction among the free coordinates, how the residuals move along it, and how fast. */
interface Axis {
  readonly direction: Position;
  readonly effect: Position;
  readonly slope: number;
}

function axesOf(slopes: readonly number[][], free: readonly number[]): Axis[] {
  if (free.length === 0) return [];
  const parts = new SingularValueDecomposition(new Matrix(free.map((at) => slopes[at]!)).transpose());
  return free.map((_, at) => ({
    direction: parts.rightSingularVectors.getColumn(at),
    effect: parts.leftSingularVectors.getColumn(at),
    slope: parts.diagonal[at]!,
  }));
}

function stepFrom(
  position: Position,
  limits: Position,
  free: readonly number[],
  axes: readonly Axis[],
  residuals: Position,
  damping: number,
): Position {
  const lengths = axes.map(
    ({ effect, slope }) =>
      (-slope / (slope ** 2 + damping)) * sumOf(effect.entries(), ([row, part]) => part * residuals[row]!),
  );
  const step = free.map((_, at) =>
    sumOf(axes.entries(), ([axis, { direction }]) => lengths[axis]! * direction[at]!),
  );
  const scale = Math.min(1, MAX_STEP / Math.max(...step.map(Math.abs)));
  return position.map((value, at) =>
    Math.max(0, Math.min(limits[at]!, value + (scale * (step[free.indexOf(at)] ?? 0) || 0))),
  );
}

function certaintyOf(axes: readonly Axis[], free: readonly number[], count: number, residuals: Position) {
  const flat = axes.filter(({ slope }) => slope < MIN_SLOPE);
  const partIn = (at: number) => Math.sqrt(sumOf(flat, ({ direction }) => direction[at]! ** 2));
  const freedom = residuals.length - free.length;
  const standardErrors = Array.from({ length: count }, (_, coordinate) => {
    const at = free.indexOf(coordinate);
    if (at < 0 || freedom <= 0 || flat.length > 0) return null;
    return Math.sqrt(
      (costOf(residuals) / freedom) * sumOf(axes, ({ direction, slope }) => (direction[at]! / slope) ** 2),
    );
  });
  return { undetermined: free.filter((_, at) => partIn(at) >= MIN_PART), standardErrors };
}
