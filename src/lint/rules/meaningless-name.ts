import { nameOfId } from '../../analysis/chain.js';
import { isMeaningless, parseName } from '../../analysis/naming.js';
import type { Rule } from '../rule.js';

export const meaninglessName: Rule = {
  id: 'meaningless-name',
  level: 'MEDIUM',
  why: 'The name is all that a history table, a deploy log or a rollback shows.',
  check({ entry, all: { context } }) {
    const name = nameOfId(entry.id);
    const description = parseName(context.namePattern, name, context.type)?.description ?? name;
    if (!isMeaningless(description)) return [];
    return [
      {
        message: `${description} does not say what the migration does.`,
        fix: 'Generate it again with: efcore migration --description <text>',
      },
    ];
  },
};
