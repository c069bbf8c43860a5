import type { Rule } from '../rule.js';

export const unknownStep: Rule = {
  id: 'unknown-step',
  level: 'MEDIUM',
  why: 'No rule can look at it, so it may do anything.',
  check: ({ up }) =>
    up
      .filter(
        (step) =>
          (step.kind === 'Sql' && step.sql === null) ||
          // Code that never gets the builder adds no operation.
          (step.kind === 'Unknown' && step.text.includes('migrationBuilder')),
      )
      .map((step) => ({
        at: step,
        message: `Runs ${step.kind === 'Sql' ? 'SQL' : 'code'} that is only known at run time: ${step.text.slice(0, 70)}`,
        fix: 'Review it yourself, or write the SQL as a literal in this file.',
      })),
};
