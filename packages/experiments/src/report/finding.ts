import { formatSeconds } from '@mixload/core';
import { formatAmount, formatFigure } from '@mixload/core/internal';
import type { ClassResult, Comparison, PointResult, Result, Standing } from '../result.js';
import { classNamesOf, groupPoints, lostShare } from '../statistics/compare.js';
import type { Layout } from './layout.js';
import { markup, type Markup } from './markup.js';
import { formatGoal, formatStanding } from './words.js';

/** A longer list of findings is no finding. The tables have the rest. */
const MAX_LINES = 12;
const MAX_NAMES = 6;

const listFormat = new Intl.ListFormat('en-GB');

function listOf(names: readonly string[]): string {
  const more = names.length - MAX_NAMES;
  return listFormat.format(more > 1 ? [...names.slice(0, MAX_NAMES), `${more} more`] : names);
}

/** The answer in words: which choice is best for each class, and which goals are met. */
export function findingOf(result: Result, layout: Layout): Markup {
  const sections = classNamesOf(result.points).map((className) => {
    const comparisons = result.comparisons.filter((comparison) => comparison.className === className);
    const lines =
      comparisons.length > 0
        ? comparisons.map((each) => rankingOf(each, result, layout))
        : levelsOf(className, result, layout);
    const more =
      lines.length > MAX_LINES && markup`<p>The table below has ${lines.length - MAX_LINES} more.</p>`;
    return markup`<dt>${className}</dt><dd>${lines.slice(0, MAX_LINES)}${more}${goalsOf(className, result, layout)}</dd>`;
  });
  return markup`<dl>${sections}</dl>`;
}

const unbroken = (figure: string) => figure.replaceAll(' ', '\u00a0');
const lead = (title: string) => title !== '' && markup`<span class="at">${title}:</span> `;

const lossOf = (result: ClassResult) =>
  lostShare(result) > 0 &&
  ` That leaves out the ${formatAmount(100 * lostShare(result))}% of its queries that were rejected or cancelled.`;

function rankingOf(comparison: Comparison, { points, compared }: Result, layout: Layout): Markup {
  const { className, params, standings } = comparison;
  const nameOf = ({ point }: Standing) => layout.labelOf(points[point]!, compared);
  const responseOf = ({ point }: Standing) => points[point]!.classes[className]!.response;
  const having = (...verdicts: Standing['verdict'][]) =>
    standings.filter(({ verdict }) => verdicts.includes(verdict));
  const [[best], level, [next, ...behind]] = [
    having('best'),
    having('no clear difference'),
    having('slower'),
  ];

  const time = best && unbroken(formatFigure(responseOf(best), formatSeconds));
  const top = !best
    ? markup`None is best.`
    : level.length === 0
      ? markup`<strong>${nameOf(best)}</strong> is best, with a mean response of ${time}.`
      : markup`No clear difference between <strong>${listOf([best, ...level].map(nameOf))}</strong>; the lowest mean response is ${time}.`;
  const lagOf = (standing: Standing) => {
    const bestSeconds = responseOf(best!).mean!;
    const share = bestSeconds > 0 ? `${formatAmount((100 * standing.difference.mean!) / bestSeconds)}% ` : '';
    return ` ${level.length > 0 ? 'Clearly behind' : 'Next'} is ${nameOf(standing)}, ${share}slower (${unbroken(formatStanding(standing, comparison))})${behind.length > 0 ? `, then ${listOf(behind.map(nameOf))}` : ''}.`;
  };
  const out = having('overloaded', 'loses', 'starves', 'idle').map(
    (each) => `${nameOf(each)} (${formatStanding(each, comparison)})`,
  );
  return markup`<p>${lead(layout.titleOf(params))}${top}${best && lossOf(points[best.point]!.classes[className]!)}${next && lagOf(next)}${out.length > 0 && ` Not ranked: ${listOf(out)}.`}</p>`;
}

const pointsWith = (className: string, points: readonly PointResult[]) =>
  points.filter(({ classes }) => Object.hasOwn(classes, className));

/** With nothing to compare, the finding is the figure itself. */
function levelsOf(className: string, { points }: Result, layout: Layout): Markup[] {
  return pointsWith(className, points).map(({ params, classes }) => {
    const { response, p95, overloaded } = classes[className]!;
    const tail = p95.mean !== null && `; 95% end within ${formatSeconds(p95.mean)}`;
    const text =
      response.mean === null
        ? markup`${overloaded ? 'Overloaded' : 'No query completed after the warm-up'}.`
        : markup`The mean response is <strong>${formatFigure(response, formatSeconds)}</strong>${tail}.`;
    return markup`<p>${lead(layout.titleOf(params))}${text}${lossOf(classes[className]!)}</p>`;
  });
}

function goalsOf(className: string, { points, compared }: Result, layout: Layout): Markup | false {
  const goalAt = (point: PointResult) => point.classes[className]!.goal;
  const judged = pointsWith(className, points).filter(goalAt);
  if (judged.length === 0) return false;
  const limits = [...new Set(judged.map((point) => formatGoal(goalAt(point)!.limits)))].join('; ');
  const isMet = (point: PointResult) => goalAt(point)!.met === true;
  const subject = `The goal (${limits})`;
  if (judged.every(isMet))
    return markup`<p>${subject} is <strong class="met">met</strong>${judged.length > 1 && ' at every point'}.</p>`;
  if (judged.every((point) => goalAt(point)!.met === null))
    return markup`<p>${subject} cannot be judged.</p>`;
  if (!judged.some(isMet))
    return markup`<p>${subject} is <strong class="missed">not met</strong>${judged.length > 1 && ' at any point'}.</p>`;

  // By rival, with the other values at which each meets it, unless that is all of them.
  const keys = Object.keys(points[0]!.params).filter((key) => !compared.includes(key));
  const places = groupPoints(judged, keys).flatMap(({ members }) => {
    const own = members.map((at) => judged[at]!);
    const by = compared.length > 0 ? `by ${layout.labelOf(own[0]!, compared)}` : '';
    const where = own.every(isMet)
      ? ''
      : `at ${listOf(own.filter(isMet).map((point) => layout.labelOf(point, keys)))}`;
    return own.some(isMet) ? `${by} ${where}`.trim() : [];
  });
  return markup`<p>${subject} is <strong class="met">met</strong> only ${places.length > MAX_NAMES ? `at ${judged.filter(isMet).length} of ${judged.length} points` : places.join('; ')}.</p>`;
}
