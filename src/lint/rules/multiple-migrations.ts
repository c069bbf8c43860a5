import { placeOf } from '../rule.js';
import type { Rule } from '../rule.js';

export const multipleMigrations: Rule = {
  id: 'multiple-migrations',
  level: 'MEDIUM',
  why: 'Each one is another Designer to go stale, and later ones often undo earlier ones.',
  async checkContext({ branch, entries, relatives }) {
    const written = branch && branch.own.length > 1 ? await branch.written() : [];
    const last = entries.find(({ id }) => id === written.at(-1));
    if (!last || written.length < 2) return [];
    const message = `${branch?.name ?? ''} has ${written.length} migrations for this context.`;
    return [
      {
        ...placeOf(last),
        message,
        fix: `Make them one with: efcore migration${relatives.length > 0 ? ' --all-providers' : ''}`,
      },
    ];
  },
};
