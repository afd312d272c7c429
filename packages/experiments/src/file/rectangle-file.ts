import { basename } from 'node:path';
import { InputError } from '@mixload/core';
import { readCsv, type CsvRow } from './csv.js';
import { decodeText } from './decode.js';
import { readGeoJson } from './geojson.js';
import { RectangleList } from './rectangle-list.js';

const either = (bound: string, axes: readonly string[]) =>
  axes.flatMap((axis) => [bound + axis, axis + bound]);
const [X, Y] = [
  ['x', 'lon', 'lng', 'long', 'longitude'],
  ['y', 'lat', 'latitude'],
];

const SPELLINGS = {
  minx: [...either('min', X), 'left', 'west'],
  miny: [...either('min', Y), 'bottom', 'south'],
  maxx: [...either('max', X), 'right', 'east'],
  maxy: [...either('max', Y), 'top', 'north'],
  x: X,
  y: Y,
  width: ['width', 'w'],
  height: ['height', 'h'],
};
type Column = keyof typeof SPELLINGS;

const CORNERS: readonly Column[] = ['minx', 'miny', 'maxx', 'maxy'];

/** A file that has a part of a fuller form is taken to mean that, so that a misspelt column makes no points. */
function columnsOf(found: ReadonlySet<Column>): readonly Column[] {
  if (CORNERS.some((column) => found.has(column))) return CORNERS;
  return found.has('width') && found.has('height') ? ['x', 'y', 'width', 'height'] : ['x', 'y'];
}

function cornersOf(row: CsvRow<Column>): number[] | undefined {
  const { columns } = row;
  if (columns.every((column) => row.text(column) === '')) return undefined;
  const numbers = columns.map((column) => row.number(column));
  const [x = 0, y = 0, width = 0, height = 0] = numbers;
  return columns === CORNERS ? numbers : [x, y, x + width, y + height];
}

const CHUNK_BYTES = 2 ** 16;

function* inChunks(bytes: Uint8Array): Generator<Uint8Array> {
  for (let at = 0; at < bytes.length; at += CHUNK_BYTES) yield bytes.subarray(at, at + CHUNK_BYTES);
}

/** The rectangles of a GeoJSON or CSV file. Its name says which it is, or else its first character. */
export async function readRectangleFile(bytes: Buffer, file: string): Promise<RectangleList> {
  const list = new RectangleList(basename(file));
  const start = bytes.toString('latin1', 0, 200).replace(/[^!-~]/g, '');
  if (/json\w*$/i.test(file) || (!/\.[ct]sv$/i.test(file) && /^[[{]/.test(start))) {
    readGeoJson(decodeText(bytes, file, 'GeoJSON'), file, list);
    return list;
  }
  const layout = { spellings: SPELLINGS, columnsOf, unnamed: CORNERS };
  for await (const row of readCsv(inChunks(bytes), file, layout)) {
    try {
      list.add(cornersOf(row));
    } catch (error) {
      throw error instanceof InputError ? row.fault(error.problem) : error;
    }
  }
  return list;
}
