import { sameName, sameTable } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import { uniqueBy } from '../../base/collections.js';
import { sqlite } from '../../sql/dialects/sqlite.js';
import type { Rule } from '../rule.js';

/** The steps that created the triggers which are there after these steps. */
function triggersAfter(triggers: readonly Step[], steps: readonly Step[]): Step[] {
  return steps.reduce(
    (present, step) => {
      if (step.kind === 'create-trigger') return [...present, step];
      if (step.kind === 'rename-table')
        return present.map((trigger) =>
          sameTable(trigger, step) ? { ...trigger, table: step.newName } : trigger,
        );
      return present.filter((trigger) =>
        step.kind === 'drop-trigger'
          ? !sameName(trigger.name, step.name)
          : step.kind !== 'drop-table' || !sameTable(trigger, step),
      );
    },
    [...triggers],
  );
}

export const sqliteRebuildTriggers: Rule = {
  id: 'sqlite-rebuild-triggers',
  level: 'HIGH',
  why: 'EF Core rebuilds a SQLite table at the end of the migration, and its triggers go with the old one.',
  only: sqlite,
  async check({ steps, entry, all }) {
    const rebuilds = steps.filter(({ rebuildsTable }) => rebuildsTable);
    if (rebuilds.length === 0) return [];
    let triggers: Step[] = [];
    for (const earlier of all.entries.slice(0, all.entries.indexOf(entry))) {
      const done = (await earlier.code())?.account.steps ?? [];
      triggers = triggersAfter(triggers, done).filter(
        (trigger) => !done.some((step) => step.rebuildsTable && sameTable(step, trigger)),
      );
    }
    triggers = triggersAfter(triggers, steps);
    return uniqueBy(rebuilds, ({ table }) => table).flatMap((step) => {
      const lost = triggers.filter((trigger) => sameTable(trigger, step)).map(({ name }) => name);
      if (lost.length === 0) return [];
      return {
        at: step.operation,
        message: `Rebuilds table ${step.table ?? ''}, which drops trigger ${lost.join(', ')}.`,
        fix: 'Drop the trigger in this migration, and create it again in one that follows.',
      };
    });
  },
};
