import { read, type OptionSpec, type PlugIn } from '@mixload/core';
import { scenarioShape } from './model.js';
import { shapeOf, type Shape } from './shape.js';

type Json = Readonly<Record<string, unknown>>;

/** Numbers may be written as text too. Whether a unit is known is left to the reader. */
const NUMERAL = String.raw`^\s*[+-]?[.\d]`;
const withUnit = (...examples: string[]) => ({
  anyOf: [{ type: 'string', pattern: NUMERAL, examples }, { const: 0 }],
});
const numeric = (type: string, limits: Json = {}) => ({
  anyOf: [
    { type, ...limits },
    { type: 'string', pattern: NUMERAL },
  ],
});

const QUANTITIES = new Map<unknown, Json>([
  [read.seconds, withUnit('5 s', '200 ms', '10 min')],
  [read.bytes, withUnit('32 MB', '200 B')],
  [read.perSecond, withUnit('20/s')],
  [read.bytesPerSecond, withUnit('100 MB/s', '10 Gbit/s')],
  [read.number, numeric('number', { minimum: 0 })],
  [read.fraction, numeric('number', { minimum: 0, maximum: 1 })],
  [read.flag, { anyOf: [{ type: 'boolean' }, { type: 'string', pattern: '^[TtFfYyNn]' }] }],
]);

const PLAIN = {
  anything: {},
  file: { type: 'string', pattern: String.raw`[./\\]` },
  text: { anyOf: [{ type: 'string' }, { type: 'number' }] },
  signed: numeric('number'),
};

/** What may stand for any value: nothing, or a sweep's variable. */
const DEFERRED = { anyOf: [{ type: 'null' }, { type: 'string', pattern: String.raw`\$[^\s\d]` }] };

const ref = (name: string) => ({ $ref: `#/definitions/${name}` });
const anyOf = (all: readonly Json[]) => ({
  anyOf: all.flatMap((one) => (Object.keys(one).join() === 'anyOf' ? (one.anyOf as Json[]) : [one])),
});

/** No key is required, since a sweep or `--set` may give it. */
const closed = (properties: Json) => ({ type: 'object', properties, additionalProperties: false });

/** An option's reader is code. The words of its description that it takes are its choices. */
function optionSchema({ about, read: reader, default: usual }: OptionSpec<unknown>): Json {
  const takes = (word: string) => {
    try {
      reader(word, []);
      return true;
    } catch {
      return false;
    }
  };
  const words = takes('any-word') ? [] : [...new Set(about.match(/[a-z][a-z-]+/g))].filter(takes);
  const isPlain = ['string', 'number', 'boolean'].includes(typeof usual);
  return {
    ...(QUANTITIES.has(reader) && anyOf([QUANTITIES.get(reader)!, ref('deferred')])),
    ...(words.length > 0 && { examples: words }),
    ...(isPlain && { default: usual }),
  };
}

class SchemaWriter {
  readonly definitions: Record<string, Json> = { deferred: DEFERRED };

  /** `place` is for the error, where a reader has not said what it takes. */
  write(shape: Shape, place: string): Json {
    if (typeof shape === 'string') return PLAIN[shape];
    if (typeof shape === 'function') return QUANTITIES.get(shape) ?? this.#writeOwn(shape, place);
    if (shape instanceof Array) return anyOf(shape.map((one) => this.write(one, place)));
    if ('keys' in shape) {
      const keys = Object.entries(shape.keys);
      return closed(
        Object.fromEntries(keys.map(([key, of]) => [key, this.#writeOwn(of, `${place}.${key}`)])),
      );
    }
    if ('about' in shape) {
      if (!shape.about) throw new Error(`the key ${place} has no description`);
      return { description: shape.about, ...this.#writeValue(shape.value, place) };
    }
    if ('open' in shape)
      return { ...this.write(shape.open, place), additionalProperties: true, required: shape.needs };
    if ('merged' in shape)
      return closed(
        Object.fromEntries(shape.merged.flatMap((one) => Object.entries(this.#keysOf(one, place)))),
      );
    if ('values' in shape)
      return { type: 'object', additionalProperties: this.#writeValue(shape.values, place) };
    if ('items' in shape) {
      const items = this.#writeValue(shape.items, place);
      return {
        type: 'array',
        items,
        minItems: shape.least,
        ...(shape.most < Infinity && { maxItems: shape.most }),
      };
    }
    if ('whole' in shape) return numeric('integer', { minimum: shape.whole[0], maximum: shape.whole[1] });
    if ('names' in shape) return { enum: shape.names };
    if ('entries' in shape)
      return anyOf(
        Object.entries(shape.entries).map(([name, { about }]) => ({ const: name, description: about })),
      );
    if ('plugIns' in shape) return this.#writePlugIns(shape.plugIns, this.#keysOf(shape.beside, place));
    if ('option' in shape) return optionSchema(shape.option);
    if (!(shape.name in this.definitions)) {
      // Its name is taken first, since it may hold itself.
      this.definitions[shape.name] = {};
      this.definitions[shape.name] = this.write(shape.is(), shape.name);
    }
    return ref(shape.name);
  }

  #writeOwn(subject: object, place: string): Json {
    const shape = shapeOf(subject);
    if (!shape) throw new Error(`the reader of ${place} does not say what it takes; wrap it in shaped()`);
    return this.write(shape, place);
  }

  #writeValue(shape: Shape, place: string): Json {
    const schema = this.write(shape, place);
    const isNarrow = ['anyOf', 'type', 'enum', '$ref'].some((keyword) => keyword in schema);
    return isNarrow ? anyOf([schema, ref('deferred')]) : schema;
  }

  #keysOf(shape: Shape | undefined, place: string): Json {
    return shape ? (this.write(shape, place).properties as Json) : {};
  }

  #writePlugIns(plugIns: Readonly<Record<string, Omit<PlugIn, 'kind'>>>, beside: Json): Json {
    const withOptions = Object.entries(plugIns).map(([name, { about, options = {} }]) => {
      const own = Object.entries(options).map(
        ([key, spec]) => [key, { description: spec.about, ...optionSchema(spec) }] as const,
      );
      return closed({ ...beside, use: { const: name, description: about }, ...Object.fromEntries(own) });
    });
    const use = {
      description: 'A file of your own, relative to the scenario.',
      ...this.#writeValue('file', ''),
    };
    return anyOf([
      this.write({ entries: plugIns }, ''),
      PLAIN.file,
      ...withOptions,
      { type: 'object', properties: { ...beside, use }, required: ['use'] },
    ]);
  }
}

/** The JSON Schema of a scenario file. It is in draft 7, the latest that editors know in full. */
export function scenarioSchema(): Json {
  const writer = new SchemaWriter();
  const top = writer.write(scenarioShape, 'scenario');
  return {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'mixload scenario',
    ...top,
    definitions: writer.definitions,
  };
}
