import { sameItems } from '../../base/collections.js';
import type { Operation } from '../../model/migration/operations.js';
import { placeOf } from '../rule.js';
import type { ContextHit, Rule } from '../rule.js';

const textsOf = (operations: readonly Operation[]): string[] =>
  operations.map(({ conditions, text }) => [...conditions, text].join('\n'));

export const publishedChanged: Rule = {
  id: 'published-changed',
  level: 'HIGH',
  why: 'Databases that have applied it never see the change, so they drift from new ones.',
  async checkContext({ branch, entries }) {
    const hits: ContextHit[] = [];
    const fix = 'Restore it from git, and make the change in a new migration.';
    for (const published of branch?.rewritten ?? []) {
      const entry = entries.find(({ id, codePath }) => id === published.id && codePath !== null);
      if (!entry) {
        hits.push({
          ...placeOf(published),
          message: 'This published migration was deleted, or has a new id.',
          fix,
        });
        continue;
      }
      const [before, after] = [(await published.code())?.migration, (await entry.code())?.migration];
      // A better Down() harms no database.
      if (!before || !after || sameItems(textsOf(before.up), textsOf(after.up))) continue;
      const old = textsOf(before.up);
      const edited = after.up[textsOf(after.up).findIndex((text, at) => text !== old[at])]?.location;
      const place = placeOf(entry);
      hits.push({
        ...place,
        file: edited?.file ?? place.file,
        line: edited?.line ?? after.line,
        message: 'Up() of this published migration was edited.',
        fix,
      });
    }
    return hits;
  },
};
