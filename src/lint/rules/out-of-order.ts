import type { Rule } from '../rule.js';

export const outOfOrder: Rule = {
  id: 'out-of-order',
  level: 'MEDIUM',
  why: 'New databases run it before the newer ones and old databases after them, and a script from the newer one leaves it out.',
  async check({ entry: { id }, all: { branch } }) {
    if (!branch?.own.includes(id)) return [];
    const fix = 'Give it a later id with: efcore rebase-snapshot';
    const { newestOfTarget: newest, target } = branch;
    if (id < (newest ?? ''))
      return [{ message: `It sorts before ${newest ?? ''}, which ${target} already has.`, fix }];
    const earlier = (await branch.misplaced()).get(id);
    return earlier === undefined
      ? []
      : [{ message: `It sorts before ${earlier}, and was written after it.`, fix }];
  },
};
