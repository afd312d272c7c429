import { InputError } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';

const MONTHS = 'jan feb mar apr may jun jul aug sep oct nov dec'.split(' ');
/** Hours ahead of UTC. Only differences matter, so the zones listed are those that a file may change between. */
const ZONES: Readonly<Record<string, number>> = {
  ...{ Z: 0, UTC: 0, GMT: 0, BST: 1, WET: 0, WEST: 1, CET: 1, CEST: 2, EET: 2, EEST: 3, NZST: 12, NZDT: 13 },
  ...{ AEST: 10, AEDT: 11, EST: -5, EDT: -4, CST: -6, CDT: -5, MST: -7, MDT: -6, PST: -8, PDT: -7 },
};
const MOMENT =
  /^(.*?)[T\s,]*(?<!\d)(\d{1,2}):(\d\d)(?::(\d\d)(?:[.,](\d+))?)?\s*([ap]m)?\s*([a-z]{1,5})?\s*(?:([+-])(\d\d?):?(\d\d)?)?$/i;
const COMPACT = /^(\d{8})T?(\d\d)(\d\d)(\d\d)/;
const MAX_LENGTH = 60;
const HALF_A_DAY_SECONDS = 43_200;
/** A spreadsheet's numbers for the days of 2009 to 2036, and the most days that a trace is likely to span. */
const [FIRST_DAY, LAST_DAY, MOST_DAYS] = [40_000, 50_000, 100];

/** A date showed that those before it were read with their day and month the wrong way round. */
export class DayFirst extends Error {}

/** Reads the moments of one file, in any common spelling, as seconds. */
export class Timestamps {
  #last = { date: '', seconds: 0 };
  #isMonthFirst = false;
  /** Dates that could be read either way, and a zone whose offset is not known. */
  readonly #doubtful = new Set<string>();
  #strangeZone: string | undefined;
  #shortDate: string | undefined;
  #lastOfDay = 0;
  readonly #bare = { least: Infinity, most: -Infinity };

  constructor(private readonly isDayFirst: boolean) {}

  read(text: string): number {
    const fail = () =>
      new InputError(`got ${describeValue(text)}; expected a time such as 2025-11-30 21:11:35.984`);
    if (text.length > MAX_LENGTH) throw fail();
    const found = MOMENT.exec(text.replace(COMPACT, '$1 $2:$3:$4'));
    const [
      ,
      date = text,
      hour = '0',
      minute = '0',
      second = '0',
      fraction = '',
      half,
      zone,
      sign,
      ...offset
    ] = found ?? [];
    if (Number(hour) > (half ? 12 : 24) || Number(minute) > 59 || Number(second) > 60) throw fail();
    if (date !== this.#last.date) {
      const seconds = date === '' ? 0 : this.#dayOf(date);
      if (Number.isNaN(seconds)) throw fail();
      this.#last = { date, seconds };
    }
    const hours = half ? (Number(hour) % 12) + (/p/i.test(half) ? 12 : 0) : Number(hour);
    const aheadMinutes = sign
      ? Number(`${sign}1`) * (60 * Number(offset[0]) + Number(offset[1] ?? 0))
      : 60 * this.#hoursOf(zone);
    const ofDay =
      3600 * hours + 60 * (Number(minute) - aheadMinutes) + Number(second) + Number(`0.${fraction}`);
    if (date === '' && ofDay < this.#lastOfDay - HALF_A_DAY_SECONDS)
      throw new InputError(
        `${text} could be of the same day as the row before, or of the next; add the dates`,
      );
    this.#lastOfDay = ofDay;
    return this.#last.seconds + ofDay;
  }

  /** Hears of a moment that was a number with no unit. */
  noteBare(number: number): void {
    this.#bare.least = Math.min(this.#bare.least, number);
    this.#bare.most = Math.max(this.#bare.most, number);
  }

  /** After the last row, refuses what can still be read in two ways. */
  checkDoubts(file: string): void {
    const { least, most } = this.#bare;
    if (least >= FIRST_DAY && most < LAST_DAY && most > least && most - least < MOST_DAYS)
      throw new InputError(
        `times such as ${least} could be seconds or a spreadsheet's days; head them time_s, or write dates`,
        [],
        file,
      );
    // Within one day the order of day and month changes nothing.
    if (this.isDayFirst || this.#isMonthFirst || this.#doubtful.size < 2) return;
    const dates = [...this.#doubtful].join(' and ');
    throw new InputError(
      `${dates} could have the day or the month first; write dates as 2025-11-30`,
      [],
      file,
    );
  }

  #hoursOf(zone: string | undefined): number {
    const name = zone?.toUpperCase() ?? 'UTC';
    if (Object.hasOwn(ZONES, name)) return ZONES[name]!;
    if ((this.#strangeZone ??= name) === name) return 0;
    throw new InputError(
      `the difference between ${this.#strangeZone} and ${name} is not known; write offsets such as +02`,
    );
  }

  #dayOf(date: string): number {
    const named = /\p{L}{3,}/gu;
    const month = (date.match(named) ?? [])
      .map((word) => MONTHS.indexOf(word.slice(0, 3).toLowerCase()))
      .find((at) => at >= 0);
    const parts = (/^(\d{4})(\d\d)(\d\d)$/.exec(date)?.slice(1) ?? date.match(/\d+/g) ?? []).map(Number);
    const [first = NaN, second = NaN, third = NaN] = parts;
    if (parts.length !== (month === undefined ? 3 : 2)) return NaN;
    if (month !== undefined)
      return first > 31 ? dayOf(first, month + 1, second) : dayOf(second, month + 1, first);
    if (first > 31) return dayOf(first, second, third);
    if (/^\d\d-\d\d-\d\d$/.test(date) && (this.#shortDate ??= date) !== date)
      throw new InputError(`${date} could have the year first or last; write dates as 2025-11-30`);
    if (this.isDayFirst || date.includes('.')) return dayOf(third, second, first);
    if (first > 12 && !this.#isMonthFirst) throw new DayFirst();
    if (second > 12) this.#isMonthFirst = true;
    else if (this.#doubtful.size < 2) this.#doubtful.add(date);
    return dayOf(third, first, second);
  }
}

function dayOf(year: number, month: number, day: number): number {
  const date = new Date(Date.UTC(year < 100 ? 2000 + year : year, month - 1, day));
  return date.getUTCMonth() === month - 1 && date.getUTCDate() === day ? date.getTime() / 1000 : NaN;
}
