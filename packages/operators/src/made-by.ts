import { InputError, type PlugIn } from '@mixload/core';

/** What a plug-in makes, checked to have these methods. Nothing holds a user's file to its types. */
export function madeBy<Made>(
  { name }: PlugIn,
  make: () => Made,
  methods: readonly (keyof Made & string)[],
): Made {
  let made: Made;
  try {
    made = make();
  } catch (error) {
    throw error instanceof InputError ? error : new InputError(`"${name}" threw ${String(error)}`);
  }
  const missing = methods.find((method) => typeof Reflect.get(Object(made) as object, method) !== 'function');
  if (missing) throw new InputError(`"${name}" made an object with no ${missing}() method`);
  return made;
}
