import { placeOf } from '../rule.js';
import type { Rule } from '../rule.js';

export const beforeSquash: Rule = {
  id: 'before-squash',
  level: 'HIGH',
  why: 'A new database would run it first, while it has none of the tables that the squash makes.',
  checkContext({ entries, squashes = new Map<string, readonly string[]>() }) {
    const firstOf = (id: string): string =>
      (squashes.get(id) ?? []).map((other) => (other === id ? id : firstOf(other))).sort()[0] ?? id;
    return entries
      .filter(({ id }) => squashes.has(id))
      .flatMap((squash) =>
        entries
          .filter(({ id }) => id > firstOf(squash.id) && id < squash.id)
          .map((entry) => ({
            ...placeOf(entry),
            message: `It sorts before the squash ${squash.id}, and was written after migrations that this replaced.`,
            fix: 'Put them in order with: efcore rebase-snapshot',
          })),
      );
  },
};
