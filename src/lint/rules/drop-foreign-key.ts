import { removalsOf } from '../dropped-keys.js';
import type { Rule } from '../rule.js';

export const dropForeignKey: Rule = {
  id: 'drop-foreign-key',
  level: 'HIGH',
  why: 'Rows can then point at nothing, and such rows keep the key from being added again.',
  check: (migration) =>
    removalsOf(migration, {
      noun: 'foreign key',
      dropped: 'drop-foreign-key',
      added: ['add-foreign-key'],
      listOf: (table) => table.foreignKeys,
      fix: 'Keep the relationship in the model, or make sure that the code upholds it.',
    }),
};
