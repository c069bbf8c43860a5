import { plural } from '../base/text.js';
import type { StatusResult } from '../commands/status.js';
import type { ContextStatus, UnknownMigration } from '../deployment/database-status.js';
import { describeSource } from '../workspace/connection.js';
import { quoted } from './advice.js';
import type { Page } from './page.js';

function connects({ connection: { error, exists, fallback } }: ContextStatus): string {
  if (error) return `no. ${error.message} ${error.hint}`;
  if (exists === false) return 'the database does not exist yet; efcore deploy creates it';
  if (fallback === null) return 'yes';
  return exists === null
    ? `yes, through dotnet ef, because ${fallback}. It does not show migrations that only the database has.`
    : `yes, through the app, because ${fallback}`;
}

function branchRule({ name, migrations, ok }: NonNullable<ContextStatus['branch']>): string {
  return `${name} has ${plural(migrations.length, 'migration')} of its own${ok ? '' : ', and should keep to one'}`;
}

function writeUnknown(
  page: Page,
  { type, recommended }: ContextStatus,
  { id, branches, inTarget, rollBackTo }: UnknownMigration,
): void {
  const [holder] = branches;
  page.gap().text(`${id} is in the database, and not in this checkout.`, 2, 2);
  if (inTarget) page.text('The target branch has it. Merge that in.', 4);
  else if (holder === undefined || rollBackTo === null)
    page.text(
      `No branch in this clone has it. ${recommended ? 'It may be in a stash, a reflog or a backup; if not, fetch.' : 'Fetch, or on a development database run efcore sync.'}`,
      4,
    );
  else {
    page.text(
      `It is on ${branches.slice(0, 3).join(', ')}${branches.length > 3 ? ' and others' : ''}. To undo it ${recommended ? 'by hand, with' : 'and'} what follows it there:`,
      4,
    );
    page.verbatim(
      `git switch ${quoted(holder)}\nefcore deploy --context ${quoted(type)} --to ${quoted(rollBackTo)}`,
      6,
    );
  }
}

export function writeStatus(
  page: Page,
  { contexts, environment, warnings }: StatusResult,
  { verbose }: { verbose?: boolean },
): void {
  for (const context of contexts) {
    const { connection, total, applied, pending, branch } = context;
    page.gap().text(`${context.name} (${context.type})`);
    page.table(
      [
        [
          'Project',
          context.project === context.startupProject
            ? context.project
            : `${context.project}, started by ${context.startupProject}`,
        ],
        ['Settings', `${describeSource(connection)} (${environment})`],
        ['Server', `${connection.server ?? 'not known'} (${connection.provider})`],
        [
          'Database',
          `${connection.database ?? 'not known'}${connection.knownFrom === 'guess' && !connection.overrides ? ' (a guess)' : ''}`,
        ],
        ['Connects', connects(context)],
        [
          'Migrations',
          connection.ok
            ? `${total} in all, ${applied.length} applied, ${pending.length} pending`
            : `${total} in all; which are applied is not known`,
        ],
        ...(branch ? [['Branch', branchRule(branch)]] : []),
      ],
      2,
    );
    for (const id of verbose ? [...applied, ...pending].sort() : [])
      page.verbatim(`${pending.includes(id) ? 'pending' : 'applied'}  ${id}`, 4);
    for (const unknown of context.unknownDetails) writeUnknown(page, context, unknown);
    if (context.recommended) {
      page.gap().text('To bring the database to this branch, keeping every row that can be kept:', 2, 2);
      page.verbatim('efcore sync', 4);
    }
    for (const { id, missing } of context.squashes) {
      const work =
        missing.length > 0
          ? `runs the ${missing.length} that it lacks, then rewrites its history`
          : 'only rewrites its history';
      page
        .gap()
        .text(
          `The database has the migrations that ${id} replaced${missing.length > 0 ? ', in part' : ''}. deploy ${work}.`,
          2,
          2,
        );
    }
    if (context.outOfOrder.length > 0) {
      page
        .gap()
        .text(
          `Pending, and older than an applied migration: ${context.outOfOrder.join(', ')}. deploy applies it; a script with --from may skip it.`,
          2,
          2,
        );
    }
    if (context.locked) {
      page
        .gap()
        .text(
          '__EFMigrationsLock has a row. If no update is running, one was killed, and the next would wait for ever. Clear it with:',
          2,
          2,
        );
      page.verbatim('efcore deploy --clear-lock', 4);
    }
  }
  page.warnings(warnings);
}
