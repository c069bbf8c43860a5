import { changesRows } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import type { Rule } from '../rule.js';

/** A repair of rows has nothing to undo, and SQL that is not understood gets the benefit of the doubt. */
const needsUndoing = (step: Step): boolean =>
  !changesRows(step) && !(step.operation.kind === 'Sql' && /^(none|unknown)$/.test(step.kind));

export const missingDown: Rule = {
  id: 'missing-down',
  level: 'MEDIUM',
  why: 'A rollback fails, or reports success and leaves the change in place.',
  check: ({ steps, down, hasOwnBase }) =>
    (down ? down.length > 0 : hasOwnBase) || !steps.some(needsUndoing)
      ? []
      : [
          {
            message: down ? 'Down() is empty, although Up() changes the schema.' : 'There is no Down().',
            fix: 'Write a Down() that undoes Up().',
          },
        ],
};
