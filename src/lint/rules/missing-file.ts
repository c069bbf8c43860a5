import { placeOf } from '../rule.js';
import type { ContextHit, Rule } from '../rule.js';

export const missingFile: Rule = {
  id: 'missing-file',
  level: 'HIGH',
  why: 'A migration is three files. Without its Designer EF Core skips it, and without the snapshot it is generated again.',
  checkContext({ checked, snapshotPath, unstaged }) {
    const hits: ContextHit[] = [];
    const absent = (what: string, path: string): Pick<ContextHit, 'message' | 'fix'> =>
      unstaged.includes(path)
        ? { message: `Its ${what} is not staged.`, fix: `Stage ${path} too.` }
        : { message: `Its ${what} is missing.`, fix: 'Restore the file, or generate the migration again.' };
    for (const entry of checked) {
      const { codePath, designerPath, isDeclared } = entry;
      if (designerPath !== null && codePath === null)
        hits.push({
          ...placeOf(entry),
          ...absent('migration file', designerPath.replace(/\.Designer(?=\.cs$)/i, '')),
        });
      // A migration that carries the attributes itself needs no Designer.
      if (codePath !== null && designerPath === null && !isDeclared)
        hits.push({ ...placeOf(entry), ...absent('Designer', codePath.replace(/\.cs$/i, '.Designer$&')) });
    }
    const last = checked.findLast(({ designerPath }) => designerPath !== null);
    if (last && snapshotPath === null)
      hits.push({
        ...placeOf(last),
        ...absent('model snapshot', unstaged.find((path) => /ModelSnapshot\.cs$/i.test(path)) ?? ''),
      });
    return hits;
  },
};
