import type { OptionSpec, PlugIn } from '@mixload/core';

// What each reader takes, as far as an editor can tell. The JSON Schema is made from this.

type AnyReader = (...values: never[]) => unknown;

/** A reader stands for its own shape, and a list for any one of its shapes. */
export type Shape =
  | AnyReader
  | readonly Shape[]
  | 'anything'
  | 'file'
  | 'text'
  | 'signed'
  | { readonly keys: Readonly<Record<string, object>> }
  /** A mapping that takes other keys too, if it has those that it `needs`. */
  | { readonly open: Shape; readonly needs: readonly string[] }
  /** The keys of several mappings together. */
  | { readonly merged: readonly Shape[] }
  | { readonly values: Shape }
  | { readonly items: Shape; readonly least: number; readonly most: number }
  | { readonly whole: readonly [least: number | undefined, most: number | undefined] }
  | { readonly names: readonly (string | number | boolean)[] }
  | { readonly entries: Readonly<Record<string, { readonly about?: string }>> }
  | { readonly plugIns: Readonly<Record<string, Omit<PlugIn, 'kind'>>>; readonly beside?: Shape }
  | { readonly option: OptionSpec<unknown> }
  | { readonly about: string | undefined; readonly value: Shape }
  /** One that holds itself, or is used often. */
  | { readonly name: string; readonly is: () => Shape };

const shapes = new WeakMap<object, Shape>();

/** Says what a reader or a key takes. Those that `schema.ts` makes know already. */
export function shaped<Subject extends object>(subject: Subject, shape: Shape): Subject {
  shapes.set(subject, shape);
  return subject;
}

export const shapeOf = (subject: object) => shapes.get(subject);
