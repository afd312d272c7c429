import { InputError } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';

/** What a file writes before the fraction. Undefined if none of its numbers tells. */
export type DecimalMark = '.' | ',' | undefined;

/** A plain number, or one with its thousands set off. */
const FORMS = {
  '.': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[,'’ \u202f]\d{3})+)(?:\.\d*)?|\.\d+)(?:e[+-]?\d+)?$/i,
  ',': /^[+-]?(?:(?:\d+|[1-9]\d{0,2}(?:[.'’ \u202f]\d{3})+)(?:,\d*)?|,\d+)(?:e[+-]?\d+)?$/i,
};

const signed = (text: string) => text.replace('−', '-');
const fits = (text: string, mark: '.' | ',') => FORMS[mark].test(signed(text));

export const isNumeral = (text: string) => fits(text, '.') || fits(text, ',');

/** The mark that can be read in more of these. */
export function decimalMarkOf(texts: readonly string[]): DecimalMark {
  const lead = texts.reduce((sum, text) => sum + Number(fits(text, '.')) - Number(fits(text, ',')), 0);
  return lead > 0 ? '.' : lead < 0 ? ',' : undefined;
}

/** With no mark known, a point is taken as decimal, and so is a comma that could not set off thousands. */
export function readNumeral(text: string, known: DecimalMark): number {
  const fail = (problem: string) =>
    new InputError(`${text ? `got ${describeValue(text)}` : 'missing'}; ${problem}`);
  if (!isNumeral(text)) throw fail('expected a number');
  if (!known && text.includes(',') && fits(text, '.') && fits(text, ','))
    throw fail('its comma could mark decimals or thousands. Write it with a decimal point, or with no mark');
  const mark = known ?? (fits(text, '.') ? '.' : ',');
  if (!fits(text, mark))
    throw fail(`expected a decimal ${mark === '.' ? 'point' : 'comma'}, as in other rows`);
  const digits = signed(text).replace(mark === '.' ? /[^\d.e+-]/gi : /[^\d,e+-]/gi, '');
  return Number(digits.replace(',', '.'));
}
