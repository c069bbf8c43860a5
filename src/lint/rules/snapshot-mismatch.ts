import { pathOf, subjectOf } from '../../analysis/changes.js';
import { diffModels } from '../../analysis/diff.js';
import { listOf } from '../../base/text.js';
import type { Rule } from '../rule.js';

export const snapshotMismatch: Rule = {
  id: 'snapshot-mismatch',
  level: 'HIGH',
  why: 'The next migration starts from the snapshot, so it repeats or misses what differs.',
  async checkContext({ entries, snapshot, snapshotPath, unstaged, isSnapshotChanged, checked }) {
    const last = entries.at(-1);
    if (!last || snapshotPath === null || (checked.length === 0 && !isSnapshotChanged)) return [];
    const [designer, model] = [await last.designer(), await snapshot()];
    const changes =
      designer && model ? diffModels(designer, model).filter((change) => subjectOf(change) !== 'model') : [];
    if (changes.length === 0) return [];
    return [
      {
        file: snapshotPath,
        line: 1,
        migration: last.id,
        message: `The snapshot differs from the last Designer in ${listOf(changes.map(pathOf))}.`,
        fix:
          unstaged.length > 0
            ? `Stage ${listOf(unstaged)} too.`
            : 'After a merge, run efcore lint --fix. If the snapshot is what is wrong, run efcore rebase-snapshot.',
      },
    ];
  },
};
