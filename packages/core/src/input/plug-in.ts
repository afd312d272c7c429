import { describeValue, findNamed, InputError, unknownName, within } from './input-error.js';

export interface OptionSpec<Value> {
  readonly about: string;
  /** As a scenario would spell it. An option with none is required, unless `read` accepts undefined. */
  readonly default?: unknown;
  /** Checks and converts the value, or throws an InputError. Only policies are told the classes. */
  readonly read: (value: unknown, classNames: readonly string[]) => Value;
}

// eslint-disable-next-line @typescript-eslint/no-explicit-any -- undeclared options are whatever the scenario says
export type AnyOptions = Record<string, any>;

/** What policies, join methods, operators and key distributions have in common. */
export interface PlugIn<Options = AnyOptions> {
  readonly kind: string;
  readonly name: string;
  readonly about?: string;
  /** Where options are declared, a scenario's are checked against them. Otherwise they pass as written. */
  readonly options?: { readonly [Name in keyof Options]: OptionSpec<Options[Name]> };
}

/** A built-in's name or a definition, alone or as `use` beside its options. */
export type Choice<Definition> =
  string | Definition | { readonly use: string | Definition; readonly [option: string]: unknown };

/** A plug-in with its options, once they are checked. */
export interface Chosen<Definition> {
  readonly definition: Definition;
  readonly options: AnyOptions;
}

/** The plug-ins of one kind. */
export interface Family<Definition extends PlugIn> {
  readonly kind: Definition['kind'];
  /** What one is called, such as `policy`, and with its kind, such as `memory policy`. */
  readonly noun: string;
  readonly fullNoun: string;
  readonly builtIns: Readonly<Record<string, Definition>>;
}

/** Finds the definition and checks its options. Choices come from users' files, so nothing is taken on trust. */
export function resolveChoice<Definition extends PlugIn>(
  family: Family<Definition>,
  choice: unknown,
  classNames: readonly string[] = [],
): Chosen<Definition> {
  const hasOptions = typeof choice === 'object' && choice !== null && 'use' in choice;
  const { use, ...given } = hasOptions ? choice : { use: choice };
  const definition = within(hasOptions ? ['use'] : [], () => definitionOf(family, use));
  return { definition, options: readOptions(definition, given, classNames) };
}

function definitionOf<Definition extends PlugIn>(
  { kind, noun, fullNoun, builtIns }: Family<Definition>,
  use: unknown,
): Definition {
  if (typeof use === 'string') return findNamed(fullNoun, use, builtIns);
  const definition = (use ?? {}) as Partial<PlugIn> & { create?: unknown };
  const one = `${/^[aeiou]/.test(noun) ? 'an' : 'a'} ${noun}`;
  if (typeof definition.create !== 'function' || typeof definition.name !== 'string') {
    throw new InputError(
      `got ${describeValue(use)}; expected ${one}'s name, { use: name-or-file, ...options }, ` +
        `or ${one}: an object with a kind, a name and a create function`,
    );
  }
  if (definition.kind !== kind) {
    const actual = describeValue(definition.kind);
    throw new InputError(`the kind of ${noun} "${definition.name}" is ${actual}; expected "${kind}"`);
  }
  return use as Definition;
}

function readOptions(
  { name, options: specs }: PlugIn,
  given: Record<string, unknown>,
  classNames: readonly string[],
): AnyOptions {
  if (!specs) return given;
  const known = Object.keys(specs);
  const stray = Object.keys(given).find((key) => !known.includes(key));
  if (stray !== undefined) {
    const problem = known.length > 0 ? unknownName('option', stray, known) : `"${name}" takes no options`;
    throw new InputError(problem, [stray]);
  }
  return Object.fromEntries(
    Object.entries(specs).map(([key, spec]) => [
      key,
      within([key], (): unknown => spec.read(given[key] ?? spec.default, classNames)),
    ]),
  );
}
