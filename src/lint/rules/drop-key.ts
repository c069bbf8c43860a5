import { removalsOf } from '../dropped-keys.js';
import type { Rule } from '../rule.js';

export const dropKey: Rule = {
  id: 'drop-key',
  level: 'HIGH',
  why: 'Duplicates can then get in, and they keep the key from being added again.',
  check: (migration) =>
    removalsOf(migration, {
      noun: 'key',
      dropped: 'drop-key',
      added: ['add-key', 'create-index'],
      listOf: (table) => table.keys,
      fix: 'Keep the key in the model, or put a unique index in its place.',
    }),
};
