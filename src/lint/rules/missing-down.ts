import type { Rule } from '../rule.js';

export const missingDown: Rule = {
  id: 'missing-down',
  level: 'MEDIUM',
  why: 'A rollback fails, or reports success and leaves the change in place.',
  check: ({ steps, down, hasOwnBase }) =>
    // A repair of rows has nothing to undo.
    (down ? down.length > 0 : hasOwnBase) || steps.every(({ kind }) => /^(insert|update|delete)$/.test(kind))
      ? []
      : [
          {
            message: down ? 'Down() is empty, although Up() changes the schema.' : 'There is no Down().',
            fix: 'Write a Down() that undoes Up().',
          },
        ],
};
