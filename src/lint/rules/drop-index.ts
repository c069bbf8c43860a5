import { removalsOf } from '../dropped-keys.js';
import type { Rule } from '../rule.js';

export const dropIndex: Rule = {
  id: 'drop-index',
  level: 'MEDIUM',
  why: 'Queries that used it scan the table, and a unique one no longer keeps duplicates out.',
  check: (migration) =>
    removalsOf(migration, {
      noun: 'index',
      dropped: 'drop-index',
      added: ['create-index', 'add-key'],
      listOf: (table) => table.indexes,
      fix: "Check in the database's statistics that no query uses it.",
    }),
};
