import { expect, test } from 'vitest';
import { readCsv } from '../src/file/csv.js';
import { readRectangleFile } from '../src/file/rectangle-file.js';

const NONE = [NaN, NaN, NaN, NaN];
const read = async (content, file = 'a.csv') => [
  ...(await readRectangleFile(Buffer.from(content), file)).rectangles,
];
const utf16 = (text) => Buffer.from(`\ufeff${text}`, 'utf16le');

const CLEAN = 'name,minx,miny,maxx,maxy\nCafé,0.5,-1,1200.25,2\n"b, c",3,4,3,4\n';

test.each(
  Object.entries({
    clean: CLEAN,
    'a mark and CRLF': `\ufeff${CLEAN.replaceAll('\n', '\r\n')}`,
    'UTF-16': utf16(CLEAN),
    'Windows-1252': Buffer.from(CLEAN, 'latin1'),
    'semicolons and decimal commas': 'X_MIN;Y_MIN;X_MAX;Y_MAX\n0,5;-1;1.200,25;2\n3;4;3;4',
    'tabs and an empty cell': 'id\tnote\tWest\tEast\tSouth\tNorth\n1\t\t0.5\t1200.25\t-1\t2\n\t\t3\t3\t4\t4',
    'a title and blank rows': 'Parcels, 2024\n\nleft,top,right,bottom\n0.5,2,"1,200.25",-1\n,,,\n\n3,4,3,4\n',
    'corners and sizes': 'x,y,width,height\n0.5,-1,1199.75,3\n3,4,0,0',
    'no header': '# boxes\n 0.5  -1  1.20025e3  2\n 3    4   3  4\n',
    'no header and decimal commas': '0,5;-1;1200,25;2\n3;4;3;4',
  }),
)('a CSV file reads alike: %s', async (_, content) => {
  expect(await read(content)).toEqual([0.5, -1, 1200.25, 2, 3, 4, 3, 4]);
});

test('points are rectangles, and a row with no coordinates is kept', async () => {
  expect(await read('id,Lat,Lon\n1,50,8\n2,,\n')).toEqual([8, 50, 8, 50, ...NONE]);
});

const HEADER = 'minx,miny,maxx,maxy\n';

test.each([
  [
    `Title\n${HEADER}0,0,1,1\n\n5,0,1,1`,
    'a.csv:5: its corners are reversed: the least x, 5, is above the greatest, 1',
  ],
  [`id,${HEADER}"two\nlines",0,0,1,1\nb,0,NaN,1,1`, 'a.csv:4: miny: got "NaN"; expected a number'],
  [`${HEADER}0,0,,1`, 'a.csv:2: maxx: missing; expected a number'],
  [`${HEADER}0,0,1e999,1`, 'a.csv:2: its greatest x is Infinity'],
  [`${HEADER}0,0,1,1\n0,0`, 'a.csv:3: it has only 2 of 4 values; is the file cut off?'],
  [`${HEADER}0,0,1,1\n0,0,1,"1`, 'a.csv:3: a quotation mark is never closed'],
  [`${HEADER}0,5,0,1,1`, 'a.csv:2: it has 5 values; expected 4'],
  [`id,${HEADER}a,0,0,1,1\nTotal,0,0,1,1`, 'a.csv:3: the last row seems to hold totals'],
  ['x;y\n1,234;5', 'a.csv:2: x: got "1,234"; its comma could mark decimals or thousands'],
  ['x,y,minx,miny,maxx,mxy\n0,0,0,0,1,1', 'a.csv:1: no column is maxy'],
  ['left,minx,miny,maxx,maxy\n0,0,0,1,1', 'a.csv:1: left and minx are both the column minx'],
  ['x1,x2,y1,y2\n0,1,2,3', 'found no columns to read'],
  ['0,NaN,1,1\n0,0,1,1', 'a.csv:1: miny: got "NaN"'],
  ['', 'a.csv: it is empty'],
])('a faulty CSV file is refused with its line: %j', async (content, message) => {
  await expect(read(content)).rejects.toThrow(message);
});

test('a CSV file streams: rows come before its end, wherever its chunks are cut', async () => {
  const bytes = utf16(`name;n\r\n${Array.from({ length: 20_000 }, (_, n) => `é${n};${n},5\r\n`).join('')}`);
  let given = 0;
  function* chunks() {
    for (; given < bytes.length; given += 1001) yield bytes.subarray(given, given + 1001);
  }
  const layout = { spellings: { name: ['name'], n: ['n'] }, columnsOf: () => ['name', 'n'] };
  let n = 0;
  for await (const row of readCsv(chunks(), 'a.csv', layout)) {
    if (row.text('name') !== `é${n}` || row.number('n') !== n + 0.5 || row.line !== n + 2) break;
    if (++n === 3000) break;
  }
  expect(n).toBe(3000);
  expect(given).toBeLessThan(bytes.length / 2);
});

const feature = (geometry, more) => ({ type: 'Feature', properties: {}, geometry, ...more });
const shape = (type, coordinates) => ({ type, coordinates: JSON.parse(coordinates) });
const collection = (...features) => JSON.stringify({ type: 'FeatureCollection', features }, null, 1);
const POINT = shape('Point', '[1, 2, 99]');

test('a GeoJSON feature gives the box that it states, or the one around its geometry, or none', async () => {
  const cases = [
    [feature(POINT), [1, 2, 1, 2]],
    [feature(shape('MultiPoint', '[[1, 5], [3, 2]]')), [1, 2, 3, 5]],
    [feature(shape('LineString', '[[4, 0], [-1, 0]]')), [-1, 0, 4, 0]],
    [feature(shape('MultiLineString', '[[[0, 0], [1, 1]], [[5, -2], [6, 0]]]')), [0, -2, 6, 1]],
    [feature(shape('Polygon', '[[[0, 0], [4, 0], [2, 3], [0, 0]]]')), [0, 0, 4, 3]],
    [feature(shape('MultiPolygon', '[[[[0, 0], [1, 1]]], [[[7, 8], [9, 9]]]]')), [0, 0, 9, 9]],
    [feature({ type: 'GeometryCollection', geometries: [POINT, shape('Point', '[0, 7]')] }), [0, 2, 1, 7]],
    [feature(POINT, { bbox: [0, 1, -50, 2, 3, 100] }), [0, 1, 2, 3]],
    [feature({ ...POINT, bbox: [0, 0, 5, 5] }), [0, 0, 5, 5]],
    [feature(null, { bbox: [0, 1, 2, 3] }), [0, 1, 2, 3]],
    [
      feature(shape('MultiPoint', '[[177, 0], [180, 0], [-180, 1]]'), { bbox: [177, 0, -178, 1] }),
      [-180, 0, 180, 1],
    ],
    [feature(null), NONE],
    [feature(shape('Polygon', '[]')), NONE],
  ];
  const [features, expected] = [cases.map(([each]) => each), cases.flatMap(([, box]) => box)];
  expect(await read(collection(...features), 'a.geojson')).toEqual(expected);
  expect(await read(utf16(collection(...features)), 'a.txt')).toEqual(expected);
  expect(await read(features.map((each) => JSON.stringify(each)).join('\r\n'), 'a.geojsonl')).toEqual(
    expected,
  );
});

test.each([
  [
    collection(feature(POINT), feature(POINT, { id: 'b', bbox: [0, 3, 1, 2] })),
    ': feature 2 (id "b"): its corners are reversed',
  ],
  [collection(feature(POINT)).replace('2,', 'NaN,'), ': feature 1: a position of its Point is [1,"NaN",99]'],
  [
    collection(feature(shape('LineString', '[[0, 0], [1]]'))),
    ': feature 1: a position of its LineString is [1]',
  ],
  [
    collection(feature(POINT, { bbox: [0, 1, 2] })),
    ': feature 1: its bbox is [0,1,2]; expected 4 or 6 numbers',
  ],
  [collection(feature(undefined)), ': feature 1: missing; expected a geometry, or null'],
  [
    '{\n"type": "FeatureCollection",\n"features": [{"ty',
    ':3: it ends in the middle of a value; is it cut off?',
  ],
  ['{\n"type": "Point",\n"coordinates": [1, two]\n}', ':3: it is not valid JSON'],
])('a faulty GeoJSON file is refused with its feature or line: %#', async (content, message) => {
  await expect(read(content, 'a.geojson')).rejects.toThrow(`a.geojson${message}`);
});
