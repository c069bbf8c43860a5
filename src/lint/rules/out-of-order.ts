import type { Rule } from '../rule.js';

export const outOfOrder: Rule = {
  id: 'out-of-order',
  level: 'MEDIUM',
  why: 'New databases run it before the newer ones and old databases after them, and a script from the newer one leaves it out.',
  check: ({ entry: { id }, all: { branch } }) =>
    branch?.own.includes(id) && id < (branch.newestOfTarget ?? '')
      ? [
          {
            message: `It sorts before ${branch.newestOfTarget ?? ''}, which ${branch.target} already has.`,
            fix: 'Give it a later id with: efcore rebase-snapshot',
          },
        ]
      : [],
};
