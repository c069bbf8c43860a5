import { unique } from '../base/collections.js';
import type { SyncResult } from '../commands/sync.js';
import { describeDeparture, describeLoss } from '../sync/confirm.js';
import { writeChanges } from './model.js';
import type { Page } from './page.js';

export function writeSync(
  page: Page,
  { contexts, dryRun, warnings }: SyncResult,
  { verbose }: { verbose?: boolean },
): void {
  if (contexts.length === 0) page.text('No context has a migration yet.');
  for (const { name, server, database, departures, applied, losses, differences, backup, plan } of contexts) {
    const list = (title: string, lines: readonly string[]): void => {
      if (lines.length > 0) page.text(title, 2);
      for (const line of lines) page.text(line, 4, 2);
    };
    page.gap().text(`${name}: ${database} on ${server}`, 0, 2);
    if (departures.length + applied.length === 0 && !plan && backup === null)
      page.text('Its history is that of this branch. There is nothing to do.', 2);
    list(dryRun ? 'Would roll back:' : 'Rolled back:', departures.map(describeDeparture));
    list(dryRun ? 'Would apply:' : 'Applied:', plan?.apply ?? applied);
    list(dryRun ? 'Would lose:' : 'Lost:', losses.map(describeLoss));
    if (plan && verbose) page.gap().verbatim(plan.sql, 2);
    if (differences?.length === 0) page.text("Its schema is what this branch's migrations give.", 2);
    else if (differences) {
      page.text('Its schema differs (- the migrations, + the database):', 2);
      writeChanges(page, differences, 4);
    }
  }
  for (const id of unique(contexts.flatMap(({ backup }) => backup ?? [])))
    page.gap().verbatim(`To undo: efcore restore --id ${id}`);
  page.warnings(warnings);
}
