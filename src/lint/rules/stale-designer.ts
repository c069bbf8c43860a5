import { ownerKey, pathOf } from '../../analysis/changes.js';
import { designerGaps } from '../../analysis/designer-gaps.js';
import type { Gap } from '../../analysis/designer-gaps.js';
import { groupBy } from '../../base/collections.js';
import { listOf } from '../../base/text.js';
import type { ContextHit, Rule } from '../rule.js';

const WORDS: Readonly<Record<Gap['fault'], string>> = {
  lacks: 'lacks',
  keeps: 'still has',
  outdated: 'has an old definition of',
  early: 'already has',
};

export const staleDesigner: Rule = {
  id: 'stale-designer',
  level: 'HIGH',
  why: 'SQLite rebuilds tables from the Designer, and dotnet ef migrations remove rebuilds the snapshot from it.',
  async checkContext(input) {
    const { entries, checked, branch } = input;
    const hits: ContextHit[] = [];
    for (const [at, found] of await designerGaps(
      input,
      checked.map((entry) => entries.indexOf(entry)),
    )) {
      const entry = entries[at];
      if (!entry) continue;
      const changed = new Set((await entry.code())?.account.modelChanges.map(ownerKey));
      const isNear = ({ object }: Gap): boolean => changed.has(ownerKey(object));
      const gaps = found.toSorted((a, b) => Number(isNear(b)) - Number(isNear(a)));
      const faults = [...groupBy(gaps, ({ fault }) => fault)].map(
        ([fault, group]) =>
          `${WORDS[fault]} ${listOf(
            group.map(({ object }) => pathOf(object)),
            5,
          )}`,
      );
      hits.push({
        file: entry.designerPath ?? '',
        line: 1,
        migration: entry.id,
        ...(!gaps.some(isNear) && { level: 'MEDIUM' }),
        message: `The Designer ${faults.join(', and ')}. See ${listOf(gaps.map(({ because }) => because))}.`,
        fix: `Repair it with: efcore lint --fix${branch?.own.includes(entry.id) ? '' : ' --all'}`,
      });
    }
    return hits;
  },
};
