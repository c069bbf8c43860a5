import { ownerKey, pathOf } from '../../analysis/changes.js';
import { designerGaps } from '../../analysis/designer-gaps.js';
import type { Gap } from '../../analysis/designer-gaps.js';
import { originOf } from '../../analysis/origin.js';
import { groupBy, isPresent, unique } from '../../base/collections.js';
import { listOf } from '../../base/text.js';
import { acceptComment } from '../acceptance.js';
import { pickedAlone } from '../picked-alone.js';
import type { ContextHit, ContextInput, Rule } from '../rule.js';

const WORDS: Readonly<Record<Gap['fault'], string>> = {
  lacks: 'lacks',
  keeps: 'still has',
  outdated: 'has an old definition of',
  early: 'already has',
  foreign: 'has changes that no migration here makes, to',
};

async function fixFor(input: ContextInput, id: string, isPicked: boolean): Promise<string> {
  const { branch } = input;
  if ((await branch?.misplaced())?.size) return 'Put the migrations in order with: efcore rebase-snapshot';
  const repair = `Repair it with: efcore lint --fix${isPicked || branch?.own.includes(id) ? '' : ' --all'}`;
  return (await originOf(input, id)).doubtful.length > 0
    ? `If the model changed and Up() is meant not to, say so with ${acceptComment('stale-designer')} in the migration. ${repair}`
    : repair;
}

export const staleDesigner: Rule = {
  id: 'stale-designer',
  level: 'HIGH',
  why: 'SQLite rebuilds tables from the Designer, and dotnet ef migrations remove rebuilds the snapshot from it.',
  async checkContext(input) {
    const { entries, checked } = input;
    const picked = await pickedAlone(input);
    const places = entries.flatMap((entry, at) =>
      checked.includes(entry) || picked.includes(entry.id) ? at : [],
    );
    const hits: ContextHit[] = [];
    for (const [at, found] of await designerGaps(input, places)) {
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
      const causes = unique(gaps.map(({ because }) => because).filter(isPresent));
      hits.push({
        file: entry.designerPath ?? '',
        line: 1,
        migration: entry.id,
        ...(!gaps.some(isNear) && { level: 'MEDIUM' }),
        message: `The Designer ${faults.join(', and ')}.${causes.length > 0 ? ` See ${listOf(causes)}.` : ''}`,
        fix: await fixFor(input, entry.id, picked.includes(entry.id)),
      });
    }
    return hits;
  },
};
