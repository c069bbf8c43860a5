import { nameOfId } from '../../analysis/chain.js';
import { classNameOf } from '../../analysis/naming.js';
import { groupBy } from '../../base/collections.js';
import { folderOf } from '../../base/paths.js';
import { placeOf } from '../rule.js';
import type { ContextHit, Rule } from '../rule.js';

export const duplicateMigration: Rule = {
  id: 'duplicate-migration',
  level: 'HIGH',
  why: 'Two migrations with one class do not compile, and of two with one id EF Core can apply neither.',
  async checkContext({ entries, checked }) {
    const hits: ContextHit[] = [];
    const byId = groupBy(entries, ({ id }) => id.toLowerCase());
    const byClass = groupBy(entries, ({ id }) => classNameOf(nameOfId(id)));
    for (const entry of checked) {
      const isRival = (other: typeof entry): boolean =>
        other !== entry && (!checked.includes(other) || entries.indexOf(other) < entries.indexOf(entry));
      const fix = 'Generate one of them again under another name.';
      const twin = byId.get(entry.id.toLowerCase())?.find(isRival);
      if (twin) hits.push({ ...placeOf(entry), message: `${placeOf(twin).file} has the same id.`, fix });
      for (const other of twin ? [] : (byClass.get(classNameOf(nameOfId(entry.id)))?.filter(isRival) ?? [])) {
        const [ours, theirs] = [await entry.code(), await other.code()];
        if (!ours || !theirs || ours.migration.className !== theirs.migration.className) continue;
        const namespaceOf = ({ text, path }: typeof ours): string =>
          /^namespace\s+([^\s;{]+)/m.exec(text)?.[1] ?? folderOf(path);
        if (namespaceOf(ours) !== namespaceOf(theirs)) continue;
        const { className, line } = ours.migration;
        hits.push({ ...placeOf(entry), line, message: `${other.id} has the same class, ${className}.`, fix });
      }
    }
    return hits;
  },
};
