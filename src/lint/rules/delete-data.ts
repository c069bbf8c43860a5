import { destroying, pathOfStep } from '../../analysis/account/step.js';
import type { Rule } from '../rule.js';

export const deleteData: Rule = {
  id: 'delete-data',
  level: 'CRITICAL',
  why: 'The rows are gone for good, with any that cascade from them.',
  check: ({ steps }) =>
    destroying(steps, 'rows').map((step) => ({
      at: step.operation,
      message: `Deletes ${step.words === '' || /\b(WHERE|JOIN|MERGE|PARTITION)\b/.test(step.words) ? 'rows' : 'every row'} from ${pathOfStep(step)}.`,
      fix: 'Check that nothing needs these rows, and keep a copy of them.',
    })),
};
