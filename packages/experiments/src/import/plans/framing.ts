/** A line of a plan, with the number that it began on in its file. */
export interface Line {
  readonly text: string;
  readonly number: number;
}

const RULE = /^[\s|+]*[-─━═=┌└├╔╚╟╠╒╘╞╓╙][-+|=\u2500-\u257f\s]{2,}$/;
const FRAME_TEXT =
  /^\s*("?QUERY PLAN"?|\(\d+ \p{L}+\)|```.*|[-+─┌├╔╟╠╒╞╓═]+\[ RECORD \d+ \].*|\* Record \d+)\s*$/u;
/** How a line of a text plan begins, unless it is the first. */
const LINE_START =
  /^\s*(->\s|[A-Z][\w/ -]{0,40}:(\s|$)|(Sub|Init)Plan\b|CTE\s|Trigger\s|\(\d+ \p{L}+\)\s*$)/u;
const COLOUR = /\p{Cc}\[[\d;]*m/gu;
/** What decides is at the start of a line, so a very long one is not searched again and again. */
const TELLING_LENGTH = 2000;
export const NODE_FIGURES = /\((cost=|actual |never executed)/;

const isOpen = (text: string) => {
  const bare = text.replace(/'[^']*'/g, '');
  return bare.split('(').length > bare.split(')').length;
};

/** What psql puts before a line: a border, and in its expanded form the column's name or as many spaces. */
const LEFT_BORDER = /^(?:[|│║] )?(?:QUERY PLAN| {10}) [|│║]|^QUERY PLAN[| ](?=.*\S)|^[|│║]/;

/** psql's own wrapping marks both ends, or with no border only the first. */
const isMarked = (last: string, next: string) => /[.…]$/.test(last) && /^[.…]/.test(next);

/** Takes off what psql, pgAdmin and DBeaver put around a plan. With `isWrapped`, lines of the greatest length go on. */
export function unframe(text: string, isWrapped = false): Line[] {
  let lines = text
    .replace(COLOUR, '')
    .split('\n')
    .map((each, at) => ({ text: each, number: at + 1 }));
  const width = lines.reduce((most, line) => Math.max(most, line.text.length), 0);
  // With no border, psql's rule stops short of the marks.
  const markedWidth = 1 + (lines.find((line) => /^-+$/.test(line.text))?.text.length ?? NaN);
  lines = joinLines(lines, (last, next) => {
    const [end = '', start = ''] = [/[.…][|│║]?$/.exec(last)?.[0], LEFT_BORDER.exec(next)?.[0]];
    if (end && start && isMarked(end[0]!, next.slice(start.length)))
      return [end.length, '', start.length + 1];
    return end === '.' &&
      last.length === markedWidth &&
      !isMarked(last, next) &&
      width === markedWidth &&
      !isWrapped
      ? [1, '', 0]
      : undefined;
  });
  const isCut = lines.some(({ text: last }, at) => {
    const next = lines[at + 1]?.text ?? '';
    const isBroken = isOpen(last) ? !/[|│"+↵]$/.test(last) : /^-+$/.test(last) && /^-+\+?$/.test(next);
    return last.length === width && isBroken && !LINE_START.test(next) && !isMarked(last, next);
  });
  lines = joinLines(lines, (last, next) => {
    if (!isCut && isMarked(last, next)) return [1, '', 1];
    const isFull = (isWrapped || isCut) && last.length === width;
    return isFull && !(LINE_START.test(next) && /^(\s|\(|Planning|Execution|Settings|JIT)/.test(next))
      ? [0, '', 0]
      : undefined;
  });
  return lines
    .map(({ text, number }) => ({ text: withoutBorders(text), number }))
    .filter(({ text }) => text.trim() !== '' && !RULE.test(text) && !FRAME_TEXT.test(text));
}

function withoutBorders(line: string): string {
  let text = line.replace(LEFT_BORDER, '').replaceAll('¶', ' ').trimEnd();
  if (/[|│║]$/.test(text)) text = text.slice(0, -1).trimEnd();
  return /[+↵]$/.test(text) && !RULE.test(text) ? text.slice(0, -1).trimEnd() : text;
}

/** The lines of a text plan as the server gave them: unquoted, and whole where a terminal or a mailer broke them. */
export function mendTextLines(framed: readonly Line[]): Line[] {
  const lines = framed.map(({ text, number }) => ({
    text: /^".*"$/.test(text) ? text.slice(1, -1).replaceAll('""', '"') : text,
    number,
  }));
  const width = lines.reduce((most, line) => Math.max(most, line.text.length), 0);
  const first = lines.findIndex((line) => NODE_FIGURES.test(line.text));
  return joinLines(lines.slice(Math.max(0, first)), (last, next, whole) => {
    if (/^\s*->\s/.test(next)) return undefined;
    const lacksFigures = /^\s*->\s/.test(whole) && !NODE_FIGURES.test(whole);
    const isNewPlan = /^\s*[A-Z]/.test(next) && NODE_FIGURES.test(next);
    const isDetail = LINE_START.test(next);
    const goesOn = lacksFigures || (!isDetail && (isOpen(whole) || !isNewPlan));
    return goesOn ? [0, last.length >= width ? '' : ' ', 0] : undefined;
  });
}

/** `glueOf` says what to cut from the last line, put between, and cut from the next; or undefined to keep them apart. */
function joinLines(
  lines: readonly Line[],
  glueOf: (last: string, next: string, whole: string) => readonly [number, string, number] | undefined,
): Line[] {
  const joined: { pieces: string[]; start: string; number: number }[] = [];
  for (const [at, { text, number }] of lines.entries()) {
    const whole = joined.at(-1);
    const glue = whole && glueOf(lines[at - 1]!.text, text, whole.start);
    if (!glue) joined.push({ pieces: [text], start: text.slice(0, TELLING_LENGTH), number });
    else {
      const last = whole.pieces.pop()!;
      whole.pieces.push(last.slice(0, last.length - glue[0]), glue[1] + text.slice(glue[2]));
      if (whole.start.length < TELLING_LENGTH) whole.start = whole.pieces.join('').slice(0, TELLING_LENGTH);
    }
  }
  return joined.map(({ pieces, number }) => ({ text: pieces.join(''), number }));
}
