import { isOutOfSight } from '../../analysis/account/step.js';
import type { Rule } from '../rule.js';

export const unknownStep: Rule = {
  id: 'unknown-step',
  level: 'MEDIUM',
  why: 'No rule can look at it, so it may do anything.',
  check: ({ steps }) =>
    steps.filter(isOutOfSight).map(({ operation, unread }) => ({
      at: operation,
      message: `Runs ${unread === 'sql' ? 'SQL' : 'code'} that is only known at run time: ${operation.text.slice(0, 70)}`,
      fix: 'Review it yourself, or write the SQL as a literal in this file.',
    })),
};
