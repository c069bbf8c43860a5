import { destroying, pathOfStep } from '../../analysis/account/step.js';
import type { Rule } from '../rule.js';

export const dropColumn: Rule = {
  id: 'drop-column',
  level: 'CRITICAL',
  why: 'The values are gone for good, and running code that still reads the column fails.',
  check: ({ steps }) =>
    destroying(steps, 'column').map((step) => ({
      at: step.operation,
      message: `Drops ${pathOfStep(step, step.name)} and the data in it.`,
      fix: 'Release the code that stops reading the column first.',
    })),
};
