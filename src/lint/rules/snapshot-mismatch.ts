import { pathOf, subjectOf } from '../../analysis/changes.js';
import { designerGaps } from '../../analysis/designer-gaps.js';
import { diffModels } from '../../analysis/diff.js';
import { listOf } from '../../base/text.js';
import { EMPTY_MODEL } from '../../model/model.js';
import type { Rule } from '../rule.js';

export const snapshotMismatch: Rule = {
  id: 'snapshot-mismatch',
  level: 'HIGH',
  why: 'The next migration starts from the snapshot, so it repeats or misses what differs.',
  async checkContext(input) {
    const { entries, snapshot, snapshotPath, unstaged, isSnapshotChanged, checked } = input;
    const last = entries.at(-1);
    if (snapshotPath === null || (checked.length === 0 && !isSnapshotChanged)) return [];
    const [designer, model] = [last ? await last.designer() : EMPTY_MODEL, await snapshot()];
    const changes =
      designer && model ? diffModels(designer, model).filter((change) => subjectOf(change) !== 'model') : [];
    if (changes.length === 0) return [];
    const isStale = (await designerGaps(input, [entries.length - 1])).size > 0;
    const repair = isStale
      ? 'After a merge, run efcore lint --fix. If the snapshot is what is wrong, run efcore rebase-snapshot.'
      : 'If a migration was deleted, restore its files, or write it again with efcore migration. If the snapshot is what is wrong, run efcore rebase-snapshot.';
    return [
      {
        file: snapshotPath,
        line: 1,
        migration: last?.id,
        message: `The snapshot differs from ${last ? 'the last Designer' : 'the migrations, of which there are none,'} in ${listOf(changes.map(pathOf))}.`,
        fix: unstaged.length > 0 ? `Stage ${listOf(unstaged)} too.` : repair,
      },
    ];
  },
};
