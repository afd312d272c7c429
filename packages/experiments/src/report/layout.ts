import type { PointResult, Result } from '../result.js';
import { amountsOf, type Amounts } from '../scenario/axes.js';
import { classNamesOf, groupPoints } from '../statistics/compare.js';
import { visible } from './markup.js';
import { FAULTS, standingsOf, formatParam, formatParams } from './words.js';

/** Beyond these, a page says less by showing more. */
const MAX = { classes: 12, groups: 8, series: 16 };

export interface Member {
  readonly label: string;
  readonly point: PointResult;
  /** Its value on the curves' axis. */
  readonly x: number;
}

/** The points of one chart. */
export interface Group {
  /** The values that they share. Empty if there is only one group. */
  readonly title: string;
  readonly members: readonly Member[];
  /** The labels in all the groups like it, so that each keeps its colour from chart to chart. */
  readonly labels: readonly string[];
}

/** At most so many items, evenly spread. */
function spread<T>(items: readonly T[], most: number): readonly T[] {
  if (items.length <= most) return items;
  return Array.from({ length: most }, (_, at) => items[Math.round((at * (items.length - 1)) / (most - 1))]!);
}

/** Decides which of a sweep's keys goes along an axis, which into the legend, and which into separate charts. */
export class Layout {
  readonly classNames: readonly string[];
  /** The swept quantity with the most values. */
  readonly axis: ({ readonly key: string } & Amounts) | undefined;
  /** Rivals, at one value of everything else. */
  readonly groups: readonly Group[];
  /** Rivals, at all values of the axis. */
  readonly curves: readonly Group[];
  /** Whether it ran on a server, which does not tell where its time went. */
  readonly isLive: boolean;
  /** Whether some points or classes are in no chart. */
  isPartial = false;
  #standingOf: ReturnType<typeof standingsOf> | undefined;
  readonly #varying: readonly string[];

  constructor(private readonly result: Result) {
    const { points, compared } = result;
    this.isLive = result.server !== undefined;
    const valuesOf = (key: string) => points.map(({ params }) => params[key]);
    const countOf = (key: string) => new Set(valuesOf(key).map(formatParam)).size;
    this.#varying = Object.keys(points[0]!.params).filter((key) => countOf(key) > 1);
    [this.axis] = this.#varying
      .toSorted(
        (a, b) => countOf(b) - countOf(a) || Number(compared.includes(a)) - Number(compared.includes(b)),
      )
      .flatMap((key) => {
        const amounts = amountsOf(valuesOf(key));
        return amounts ? { key, ...amounts } : [];
      });
    this.classNames = this.#limit(classNamesOf(points), MAX.classes);

    const along = this.axis ? [this.axis.key] : [];
    const rivals = compared.length > 0 ? compared : this.axis ? along : this.#varying;
    const besidesAxis = (keys: readonly string[]) => keys.filter((key) => !along.includes(key));
    const others = besidesAxis(besidesAxis(compared).length > 0 ? compared : this.#varying);
    this.groups = this.#group(rivals, rivals);
    this.curves = this.axis ? this.#group([...others, ...along], others) : [];
  }

  /** A point's values for some keys. A quantity means nothing without its key's last word. */
  labelOf({ params }: PointResult, keys: readonly string[]): string {
    const words = keys.map((key) =>
      !amountsOf([params[key]])
        ? formatParam(params[key])
        : `${key.split('.').at(-1)!} ${formatParam(params[key])}`,
    );
    return visible(words.join(', '));
  }

  /** Why a class's mean at a point is not ranked, if it is not. */
  faultOf(className: string, point: PointResult): string | undefined {
    this.#standingOf ??= standingsOf(this.result);
    const verdict = this.#standingOf(className, this.result.points.indexOf(point))?.verdict;
    return verdict === 'loses' || verdict === 'starves' ? FAULTS[verdict] : undefined;
  }

  titleOf(params: PointResult['params']): string {
    return formatParams(
      Object.fromEntries(Object.entries(params).filter(([key]) => this.#varying.includes(key))),
    );
  }

  #group(inside: readonly string[], labelled: readonly string[]): Group[] {
    const { points } = this.result;
    const labels = this.#limit(
      [...new Set(points.map((point) => this.labelOf(point, labelled)))],
      MAX.series,
    );
    return this.#limit(groupPoints(points, inside), MAX.groups).map(({ params, members }) => ({
      title: this.titleOf(params),
      labels,
      members: members
        .map((at) => ({
          label: this.labelOf(points[at]!, labelled),
          point: points[at]!,
          x: this.axis?.values[at] ?? 0,
        }))
        .filter(({ label }) => labels.includes(label)),
    }));
  }

  #limit<T>(items: readonly T[], most: number): readonly T[] {
    this.isPartial ||= items.length > most;
    return spread(items, most);
  }
}
