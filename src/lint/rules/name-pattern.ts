import { nameOfId } from '../../analysis/chain.js';
import { parseName } from '../../analysis/naming.js';
import type { Rule } from '../rule.js';

export const namePattern: Rule = {
  id: 'name-pattern',
  level: 'LOW',
  why: 'The pattern shows in a history table which context and release a migration belongs to.',
  // A published migration can get no other name.
  check: ({ entry: { id }, all: { context, branch } }) =>
    branch?.own.includes(id) === false ||
    [context.type, context.familyType].some((type) => parseName(context.namePattern, nameOfId(id), type))
      ? []
      : [
          {
            message: `${nameOfId(id)} does not follow ${context.namePattern}.`,
            fix: 'Generate it again with: efcore migration --description <text>',
          },
        ],
};
