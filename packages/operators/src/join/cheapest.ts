import { InputError, type Chosen } from '@mixload/core';
import { describeValue, within } from '@mixload/core/internal';
import { price } from '../price.js';
import { defineJoinMethod, type JoinMethod, type MethodChoice } from './method.js';

const usesIndexes = ({ definition }: Chosen<JoinMethod>) => definition.indexedInputs !== undefined;

/** Takes the way to look methods up, since it is one of them. */
export const cheapestOf = (usual: readonly string[], resolve: (choice: unknown) => Chosen<JoinMethod>) =>
  defineJoinMethod({
    kind: 'join',
    name: 'cheapest',
    about: 'Runs the method whose estimate is least in the grant that it gets.',
    options: {
      among: {
        about:
          'The methods to choose from. The first that needs no index sets the least memory, and wins ties.',
        default: usual,
        read(value) {
          if (!Array.isArray(value) || value.length === 0)
            throw new InputError(`got ${describeValue(value)}; expected a list of join methods`);
          const methods = value.map((choice: MethodChoice, at) => ({
            choice,
            ...within([at], () => resolve(choice)),
          }));
          if (methods.every(usesIndexes)) throw new InputError('expected a method that needs no index too');
          return methods;
        },
      },
    },
    create({ cluster, rowBytes, orders, options: { among } }) {
      const rivals = among
        .filter((each) => !usesIndexes(each))
        .map(({ choice, definition, options }) => ({
          choice,
          algorithm: definition.create({ cluster, rowBytes, orders, options }),
        }));
      const bestOf = (rows: readonly number[], pages: number) =>
        rivals
          .filter(({ algorithm }, at) => at === 0 || algorithm.memory(rows.map(Math.ceil)).minPages <= pages)
          .map((rival) => {
            const estimate = rival.algorithm.estimate(rows, pages);
            const { cpuSeconds, diskSeconds } = price(cluster, estimate);
            return { ...rival, estimate, seconds: cpuSeconds + diskSeconds };
          })
          .reduce((a, b) => (b.seconds < a.seconds ? b : a));
      return {
        indexRivals: among.filter(usesIndexes),
        memory: (rows) => rivals[0]!.algorithm.memory(rows),
        estimate: (rows, pages) => ({ ...bestOf(rows, pages).estimate, phases: undefined }),
        choose(rows, pages) {
          const { algorithm, choice } = bestOf(rows, pages);
          return algorithm.choose?.(rows, pages) ?? choice;
        },
        start() {
          throw new Error('a plan with a choice of methods must be settled before it runs');
        },
      };
    },
  });
