import { onOldTables, pathOfStep } from '../../analysis/account/step.js';
import { postgres } from '../../sql/dialects/postgres.js';
import type { Rule } from '../rule.js';

export const postgresConstraintLock: Rule = {
  id: 'postgres-constraint-lock',
  level: 'MEDIUM',
  why: 'PostgreSQL blocks writes to the table while it checks every row.',
  only: postgres,
  check: ({ steps }) =>
    onOldTables(steps, 'add-foreign-key', 'add-constraint', 'add-key')
      .filter(({ words }) => !/\b(NOT VALID|USING INDEX)\b/.test(words))
      .map((step) => ({
        at: step.operation,
        message: `Validates ${step.name ?? 'a constraint'} on ${pathOfStep(step)} under a lock.`,
        fix:
          step.kind === 'add-key'
            ? 'On a large table, build a unique index concurrently, then add the key in SQL with USING INDEX.'
            : 'On a large table, add it in SQL with NOT VALID, and run VALIDATE CONSTRAINT in a later migration.',
      })),
};
