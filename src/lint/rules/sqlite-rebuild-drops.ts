import { sameName, sameTable } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import { uniqueBy } from '../../base/collections.js';
import { listOf } from '../../base/text.js';
import type { Model } from '../../model/model.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import type { Rule } from '../rule.js';

const subjectOf = ({ kind }: Step): string => kind.replace(/^\w+-/, '');

/** The steps of raw SQL that made the columns and indexes which are there after these steps. */
function madeAfter(made: readonly Step[], steps: readonly Step[]): Step[] {
  return steps.reduce(
    (present, step) => {
      const { kind, operation, newName } = step;
      if (kind === 'add-column' || kind === 'create-index')
        return operation.kind === 'Sql' ? [...present, step] : present;
      if (kind === 'drop-table') return present.filter((thing) => !sameTable(thing, step));
      if (kind === 'rename-table')
        return present.map((thing) => (sameTable(thing, step) ? { ...thing, table: newName } : thing));
      const isIt = (thing: Step): boolean =>
        subjectOf(thing) === subjectOf(step) &&
        sameName(thing.name, step.name) &&
        (step.table === null || sameTable(thing, step));
      if (kind === 'rename-column')
        return present.map((thing) => (isIt(thing) ? { ...thing, name: newName } : thing));
      return kind.startsWith('drop-') ? present.filter((thing) => !isIt(thing)) : present;
    },
    [...made],
  );
}

function isIn(model: Model | null, thing: Step): boolean {
  const table = model?.tables.find(({ name }) => sameName(name, thing.table));
  const parts = thing.kind === 'add-column' ? table?.columns : table?.indexes;
  return parts?.some(({ name }) => sameName(name, thing.name)) ?? false;
}

const isRebuiltBy = (steps: readonly Step[], thing: Step): boolean =>
  steps.some((step) => step.rebuildsTable && sameTable(step, thing));

export const sqliteRebuildDrops: Rule = {
  id: 'sqlite-rebuild-drops',
  level: 'HIGH',
  why: 'EF Core rebuilds a SQLite table from the Designer, which knows nothing of raw SQL. Only efcore deploy and efcore script keep what that added.',
  only: sqlite,
  async check({ steps, entry, all }) {
    const rebuilds = steps.filter(({ rebuildsTable }) => rebuildsTable);
    if (rebuilds.length === 0) return [];
    let made: Step[] = [];
    for (const earlier of all.entries.slice(0, all.entries.indexOf(entry))) {
      const done = (await earlier.code())?.account.steps ?? [];
      made = madeAfter(made, done);
      // What one rebuild has taken from the Designer, or dropped, is no longer raw SQL's.
      made = made.filter((thing) => !isRebuiltBy(done, thing));
    }
    made = madeAfter(made, steps).filter((thing) => isRebuiltBy(steps, thing));
    const designer = made.length > 0 ? await entry.designer() : null;
    return uniqueBy(rebuilds, ({ table }) => table).flatMap((step) => {
      const lost = made.filter((thing) => sameTable(thing, step) && !isIn(designer, thing));
      if (lost.length === 0) return [];
      return {
        at: step.operation,
        message: `Rebuilds table ${step.table ?? ''}, which drops ${listOf(
          lost.map((thing) => `${subjectOf(thing)} ${thing.name ?? ''}`),
          8,
        )} from raw SQL.`,
        fix: 'Put them in the model, as a shadow property or with HasIndex, and take out the operations that EF Core then writes to add them. Or drop them by name.',
      };
    });
  },
};
