import type { MigrationOptions } from '@mixload/operators';
import type { PolicyTurn } from '@mixload/scheduler/internal';

/** Notes when the migration policy is at work, so that it is the one blamed if it never returns. */
export function inTurn(migration: MigrationOptions, turn: PolicyTurn): MigrationOptions {
  const { kind, name } = migration.policy.definition;
  return {
    ...migration,
    around(call) {
      Object.assign(turn, { policy: { kind, name }, query: undefined, isOver: false });
      const answer = call();
      turn.isOver = true;
      return answer;
    },
  };
}
