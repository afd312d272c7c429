import { worstShareOf } from './judge.js';
import type { Pruner } from './pruner.js';
import type { Trial } from './trial.js';

/** Points are screened in waves of this share of the sweep. It must not depend on the workers, or the result would. */
const WAVE_SHARE = 1 / 32;
const MAX_WAVE = 32;
/** With no answer, at most this many more points are measured in full, to name the closest. */
const SHORTLIST = 3;

export const answerIn = (ranked: readonly Trial[]) => ranked.find(({ verdict }) => verdict === 'met');

/** Of the simulated points: one that is too close to call before one that misses, and then the least far off. */
export function closestIn(ranked: readonly Trial[]): Trial {
  const missOf = ({ verdict }: Trial) => Number(verdict === 'missed');
  // Among overloaded points, the dearest is likely the least so.
  return ranked
    .filter(({ goals }) => goals.length > 0)
    .sort(
      (a, b) => missOf(a) - missOf(b) || worstShareOf(a.goals) - worstShareOf(b.goals) || b.cost - a.cost,
    )[0]!;
}

/**
 * Judges points from the cheapest up, until every one before the answer is simulated or ruled out. Nothing is
 * inferred from a point's neighbours, since more hardware can be slower.
 */
export async function search(ranked: readonly Trial[], pruner: Pruner, onWave: () => void): Promise<void> {
  const size = Math.min(MAX_WAVE, Math.ceil(WAVE_SHARE * ranked.length));
  let shortlisted = 0;
  for (;;) {
    const answer = answerIn(ranked);
    const rivals = answer ? ranked.slice(0, ranked.indexOf(answer)) : ranked;
    const wave = nextWave(rivals, pruner, size);
    if (wave.length > 0) await judgeWave(wave);
    else if (!answer && !closestIn(ranked).isConfirmed && shortlisted++ < SHORTLIST)
      await closestIn(ranked).confirm();
    else {
      for (const trial of rivals) trial.verdict ??= 'ruled out';
      return;
    }
    onWave();
  }
}

/** Suspects are put off, and weighed again at every wave, so that the last word has all the evidence. */
function nextWave(rivals: readonly Trial[], pruner: Pruner, size: number): Trial[] {
  const suspicionOf = pruner.suspicion();
  const suspects = new Map<Trial, number>();
  const wave: Trial[] = [];
  for (const trial of rivals) {
    const suspicion = suspicionOf(trial);
    if (suspicion > 0) suspects.set(trial, suspicion);
    else if (!trial.verdict && wave.push(trial) === size) break;
  }
  if (wave.length > 0) return wave;
  const checks = new Set(pruner.checksAmong(suspects));
  return rivals.filter((trial) => checks.has(trial) && !trial.verdict).slice(0, size);
}

async function judgeWave(wave: readonly Trial[]): Promise<void> {
  await Promise.all(wave.map((trial) => trial.screen()));
  for (const trial of wave.filter(({ verdict }) => !verdict)) {
    await trial.pursue();
    if (trial.verdict === 'met') return;
  }
}
