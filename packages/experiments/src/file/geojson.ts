import { InputError, unknownName } from '@mixload/core';
import { describeValue } from '@mixload/core/internal';
import { isMapping, mismatch, type Mapping } from '../scenario/schema.js';
import { parseJsonValues } from './json.js';
import type { RectangleList } from './rectangle-list.js';

/** How many lists lie around a position. */
const DEPTHS = new Map([
  ['Point', 0],
  ['MultiPoint', 1],
  ['LineString', 1],
  ['MultiLineString', 2],
  ['Polygon', 2],
  ['MultiPolygon', 3],
]);
const COLLECTION = 'GeometryCollection';

type Corners = [number, number, number, number];

/** Adds a row for each feature: of a collection, of a list, or of one on each line. A bare geometry is one. */
export function readGeoJson(text: string, file: string, list: RectangleList): void {
  const features = parseJsonValues(text, file).flatMap((value): unknown => {
    if (!isMapping(value) || value.type !== 'FeatureCollection') return value;
    if (Array.isArray(value.features)) return value.features;
    throw new InputError(mismatch(value.features, 'a list').problem, ['features'], file);
  });
  for (const [at, feature] of features.entries()) {
    try {
      list.add(cornersOf(feature));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      const id = isMapping(feature) && feature.id !== undefined ? ` (id ${describeValue(feature.id)})` : '';
      throw new InputError(error.problem, [], `${file}: feature ${at + 1}${id}`);
    }
  }
}

/** What its `bbox` member states, or else the box around its positions. Undefined if it has neither. */
function cornersOf(feature: unknown): Corners | undefined {
  if (!isMapping(feature)) throw mismatch(feature, 'a feature or a geometry');
  const geometry = feature.type === 'Feature' ? feature.geometry : feature;
  const around: Corners = [Infinity, Infinity, -Infinity, -Infinity];
  if (geometry !== null && (geometry !== undefined || feature.bbox === undefined)) cover(around, geometry);
  const bbox = feature.bbox ?? (isMapping(geometry) ? geometry.bbox : undefined);
  if (bbox === undefined || bbox === null) return around[0] === Infinity ? undefined : around;

  if (!Array.isArray(bbox) || ![4, 6].includes(bbox.length) || !bbox.every(Number.isFinite))
    throw new InputError(`its bbox is ${JSON.stringify(bbox).slice(0, 80)}; expected 4 or 6 numbers`);
  const [west, south] = bbox as Corners;
  const [east, north] = bbox.slice(bbox.length / 2) as Corners;
  // A box across the 180th meridian has its west above its east, and positions beyond both.
  const wraps = west > east && south <= north && around[0] < east && around[2] > west;
  return wraps ? around : [west, south, east, north];
}

function cover(corners: Corners, geometry: unknown): void {
  if (!isMapping(geometry)) throw mismatch(geometry, 'a geometry, or null');
  const { type } = geometry;
  if (typeof type !== 'string') throw mismatch(type, 'a GeoJSON "type"');
  if (type === COLLECTION) return listAt(geometry, 'geometries').forEach((part) => cover(corners, part));
  const depth = DEPTHS.get(type);
  if (depth === undefined)
    throw new InputError(unknownName('type', type, ['Feature', ...DEPTHS.keys(), COLLECTION]));
  const coordinates = listAt(geometry, 'coordinates');
  for (const position of coordinates.length === 0 ? [] : [coordinates].flat(depth)) {
    const [x, y] = Array.isArray(position) ? (position as number[]) : [];
    if (!Number.isFinite(x) || !Number.isFinite(y)) {
      const shown = JSON.stringify(position).slice(0, 80);
      throw new InputError(`a position of its ${type} is ${shown}; expected two numbers or more`);
    }
    corners[0] = Math.min(corners[0], x!);
    corners[1] = Math.min(corners[1], y!);
    corners[2] = Math.max(corners[2], x!);
    corners[3] = Math.max(corners[3], y!);
  }
}

function listAt(geometry: Mapping, key: string): unknown[] {
  const value = geometry[key];
  if (Array.isArray(value)) return value;
  throw new InputError(`its ${String(geometry.type)} has no list of "${key}"`);
}
