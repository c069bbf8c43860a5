import { nameOfId } from '../../analysis/chain.js';
import { originOf } from '../../analysis/origin.js';
import type { Rule } from '../rule.js';

export const emptyUp: Rule = {
  id: 'empty-up',
  level: 'LOW',
  why: 'It is often left from a run with no model change, or was generated from a snapshot that already had the change.',
  async check({ up, entry, all }) {
    if (up.length > 0) return [];
    // It was emptied on purpose, and its Designer records the model's change.
    if ((await originOf(all, entry.id)).omitted.length > 0) return [];
    // It keeps its provider in step with one that needed the migration.
    const counterparts = all.relatives.flatMap(({ entries }) =>
      entries.filter(({ id }) => nameOfId(id) === nameOfId(entry.id)),
    );
    for (const { code } of counterparts) if ((await code())?.migration.up.length) return [];
    const flag = counterparts.length > 0 ? ' --all-providers' : '';
    return [{ message: 'Up() does nothing.', fix: `Remove it with: efcore migration --remove${flag}` }];
  },
};
