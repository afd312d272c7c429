import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { InputError } from '@mixload/core';
import type { Experiment } from '../experiment.js';
import type { PointResult, Result } from '../result.js';
import { differingFile, hashOf, type SourceHashes } from '../scenario/source-hashes.js';
import { asWritten } from '../scenario/sweep.js';
import { VERSION } from '../version.js';
import { causeOf, checkWritable, writeWhole } from './files.js';

const FORMAT = 1;
const POINT_FILE = /^\d+\.json$/;
const OUTPUTS = { json: 'result.json', csv: 'result.csv', html: 'report.html' };

/** What a point's file holds, beside the hash of all this as `checksum`. */
interface SavedPoint {
  readonly version: number;
  readonly mixload: string;
  /** The hash of every point's scenario, and the hashes of all their policy files. */
  readonly sweep: string;
  readonly sources: SourceHashes;
  /** Counted from 1. */
  readonly point: number;
  readonly seed: number;
  readonly scenario: unknown;
  readonly result: PointResult;
}

/** JSON would make the same of infinity, NaN and null. */
const exactly = (_key: string, value: unknown) =>
  typeof value === 'number' && !Number.isFinite(value) ? { number: String(value) } : value;

/** A sweep's results on disk. Each point's file stands alone, and says which sweep it is of. */
export class ResultFolder {
  /** By position in the sweep. */
  readonly saved = new Map<number, PointResult>();
  readonly #points: string;
  readonly #sweep: string;
  readonly #sources: SourceHashes;
  #otherVersion: string | undefined;

  private constructor(
    private readonly path: string,
    private readonly experiment: Experiment,
  ) {
    const { points } = experiment;
    this.#points = join(path, 'points');
    this.#sweep = hashOf(
      points.map(({ params, data }) => hashOf(JSON.stringify([params, data], exactly))).join(),
    );
    this.#sources = Object.fromEntries(points.flatMap(({ sources }) => Object.entries(sources)));
  }

  static open(path: string, experiment: Experiment, onNotice: (text: string) => void): ResultFolder {
    const { points } = experiment;
    if (points.some(({ data }) => data === undefined))
      throw new InputError('a change to code in a scenario could not be told; name each policy by its file', [
        'out',
      ]);
    const folder = new ResultFolder(path, experiment);
    folder.#read();
    const { size } = folder.saved;
    if (size < points.length) folder.checkVersion();
    const by = folder.#otherVersion === undefined ? '' : `, from mixload ${folder.#otherVersion}`;
    if (size > 0) onNotice(`${path} already holds ${size} of ${points.length} points${by}`);
    return folder;
  }

  /** Another version's figures may differ, so nothing new may be added to them. */
  checkVersion(): void {
    if (this.#otherVersion !== undefined)
      throw this.#refusal(`its points are from mixload ${this.#otherVersion}, and this is ${VERSION}`);
  }

  save(point: number, result: PointResult): void {
    // Another run may have begun in the same empty folder.
    if (this.saved.size === 0) this.#readPoints();
    this.saved.set(point, result);
    const { model, data } = this.experiment.points[point]!;
    const content: SavedPoint = {
      version: FORMAT,
      mixload: VERSION,
      sweep: this.#sweep,
      sources: this.#sources,
      point: point + 1,
      seed: model.run.seed,
      scenario: asWritten(data),
      result,
    };
    const text = JSON.stringify({ ...content, checksum: hashOf(JSON.stringify(content)) });
    writeWhole(join(this.#points, `${String(point + 1).padStart(5, '0')}.json`), `${text}\n`);
  }

  async finish(result: Result): Promise<void> {
    const [{ toCsv }, { toHtml }] = [await import('../report/csv.js'), await import('../report/index.js')];
    writeWhole(join(this.path, OUTPUTS.json), `${JSON.stringify(result, null, 2)}\n`);
    writeWhole(join(this.path, OUTPUTS.csv), toCsv(result));
    writeWhole(join(this.path, OUTPUTS.html), await toHtml(result));
  }

  #read(): void {
    const foreign = Object.values(OUTPUTS).find((name) => existsSync(join(this.path, name)));
    if (foreign !== undefined && !existsSync(this.#points))
      throw this.#refusal(`it holds a ${foreign} that no saved run accounts for`);
    checkWritable(join(this.#points, 'point'), this.path);
    checkWritable(join(this.path, OUTPUTS.json), this.path);

    this.#readPoints();
    // What a killed run was in the middle of writing.
    for (const name of readdirSync(this.#points))
      if (name.endsWith('.draft')) rmSync(join(this.#points, name), { force: true });
  }

  #readPoints(): void {
    for (const name of readdirSync(this.#points)
      .filter((each) => POINT_FILE.test(each))
      .sort()) {
      const { mixload, sweep, sources, point, result } = readPoint(join(this.#points, name));
      const changed = differingFile(sources, this.#sources);
      if (sweep !== this.#sweep) throw this.#refusal('it holds points of a different scenario');
      if (changed !== undefined) throw this.#refusal(`${changed} has changed since its points were saved`);
      if (mixload !== VERSION) this.#otherVersion = mixload;
      this.saved.set(point - 1, result);
    }
  }

  #refusal(problem: string): InputError {
    return new InputError(
      `${problem}. It was left as it is; choose another folder, or remove it`,
      [],
      this.path,
    );
  }
}

function readPoint(file: string): SavedPoint {
  const fail = (problem: string) => new InputError(problem, [], file);
  const damaged = () =>
    fail('this saved point is damaged. Remove it, and the same command runs that point again');

  let parsed;
  try {
    parsed = JSON.parse(readFileSync(file, 'utf8').replace(/^\ufeff/, '')) as
      (SavedPoint & { checksum: string }) | null;
  } catch (error) {
    throw error instanceof SyntaxError ? damaged() : fail(`cannot read it: ${causeOf(error)}`);
  }
  if (!parsed) throw damaged();
  const { checksum, ...content } = parsed;
  if (content.version > FORMAT) throw fail(`it is in format ${content.version}, which needs a later mixload`);
  if (checksum !== hashOf(JSON.stringify(content))) throw damaged();
  return content;
}
