import type { Rule } from '../rule.js';

export const emptyUp: Rule = {
  id: 'empty-up',
  level: 'LOW',
  why: 'It is often left from a run with no model change, or was generated from a snapshot that already had the change.',
  check: ({ up }) =>
    up.length > 0
      ? []
      : [{ message: 'Up() does nothing.', fix: 'Remove it with: efcore migration --remove' }],
};
