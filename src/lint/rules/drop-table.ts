import { destroying, pathOfStep } from '../../analysis/account/step.js';
import type { Rule } from '../rule.js';

export const dropTable: Rule = {
  id: 'drop-table',
  level: 'CRITICAL',
  why: 'The rows are gone for good, and Down() brings back only an empty table.',
  check: ({ steps }) =>
    destroying(steps, 'table', 'schema').map((step) => ({
      at: step.operation,
      message:
        step.kind === 'drop-schema'
          ? `Drops schema ${step.name ?? ''}.`
          : `Drops table ${pathOfStep(step)} and the rows in it.`,
      fix: 'Release the code that stops using it first, and keep a copy of its rows.',
    })),
};
