/** The reports of the commands that write migrations. */
import { describeClash } from '../analysis/overlaps.js';
import { listOf } from '../base/text.js';
import type { MergeDriverResult } from '../commands/merge-driver.js';
import type { RecoverResult } from '../commands/recover.js';
import type { ContextRebase, RebaseSnapshotResult } from '../rewrite/rebase/result.js';
import type { ContextMigration, MigrationResult } from '../rewrite/recreate/result.js';
import type { Accounted } from '../rewrite/replace/account.js';
import type { ContextSummary } from '../workspace/context.js';
import { writeFindings } from './lint.js';
import type { Page } from './page.js';

export function writeList(page: Page, title: string, items: readonly string[]): void {
  if (items.length > 0) page.text(title, 2).verbatim(items.join('\n'), 4);
}

const REHEARSED = {
  rows: 'Rehearsed on generated rows: it gives the same schema and values as the old ones and the latest changes.',
  empty: 'Rehearsed on an empty database: it gives the same schema as the old ones and the latest changes.',
};

function writeCarried(page: Page, { carried, handEdits, madeBy, rehearsal }: Accounted): void {
  const short = (text: string): string => (text.length > 76 ? `${text.slice(0, 73)}...` : text);
  writeList(
    page,
    'Written by hand, and carried over',
    carried.map(({ text }) => short(text.replace(/^migrationBuilder\./, '').replace(/\s+/g, ' '))),
  );
  writeList(
    page,
    'Taken out by hand, and left out',
    handEdits
      .filter(({ method, kind }) => method === 'Up' && kind === 'removed')
      .map(({ operation }) => operation),
  );
  if (madeBy === 'appended')
    page.text('The old statements are as they were, and any new ones follow them.', 2);
  if (rehearsal === 'rows' || rehearsal === 'empty') page.text(REHEARSED[rehearsal], 2);
}

export function writeBackups(page: Page, backups: readonly string[]): void {
  if (backups.length > 0) page.gap();
  for (const id of backups) page.verbatim(`Backup: ${id}`);
}

/** The members of a family may share a class, so they go by their types too. */
const titleOf = ({ name, type }: ContextSummary, all: readonly ContextSummary[]): string =>
  all.filter((other) => other.name === name).length > 1 ? `${name} (${type})` : name;

function writeContextMigration(page: Page, title: string, result: ContextMigration): void {
  const { action, migration, files, replaced, applied } = result;
  if (action === 'unchanged') page.text(`${title}: left as it is`, 0, 2);
  else if (action === 'removed') page.text(`${title}: removed ${replaced.join(', ')}`, 0, 2);
  else page.text(`${title}: ${action} ${migration ?? ''}`, 0, 2).verbatim(files[0] ?? '', 2);
  writeList(page, 'In place of', action === 'recreated' ? replaced : []);
  writeList(page, 'Operations', result.operations);
  writeCarried(page, result);
  writeList(page, 'Rolled back in the database', result.reverted);
  writeList(page, 'Applied to the database', applied);
  writeFindings(page, result.findings);
}

export function writeMigration(page: Page, result: MigrationResult): void {
  const all = result.family.length > 0 ? result.family : [result];
  const contexts = all.map(({ context }) => context);
  if (all.every(({ action }) => action === 'unchanged')) {
    page.text(
      `${listOf(contexts.map(({ name }) => name))}: the model has not changed, so nothing was written. --allow-empty adds an empty migration.`,
    );
  } else for (const one of all) writeContextMigration(page.gap(), titleOf(one.context, contexts), one);
  writeBackups(
    page,
    all.flatMap(({ backups }) => backups),
  );
  page.warnings(result.warnings);
  const waiting = all.filter(({ migration, applied }) => migration !== null && applied.length === 0);
  if (waiting.length > 0) page.gap();
  for (const { context } of waiting)
    page.text(`Apply it with: efcore deploy${all.length > 1 ? ` --context ${context.type}` : ''}`);
}

const ACTIONS: Readonly<Record<ContextRebase['action'], readonly [done: string, planned: string]>> = {
  none: ['nothing to repair', 'nothing to repair'],
  regenerated: [
    "generated again after the target's migrations",
    "to be generated again after the target's migrations",
  ],
  kept: ["moved after the target's migrations", "to be moved after the target's migrations"],
  repaired: [
    'snapshot and Designers repaired, with every id kept',
    'snapshot and Designers to be repaired, with every id kept',
  ],
};

const DATABASE = {
  history: 'The local database has its history in line, and kept its data.',
  rollback: 'The local database was rolled back. Bring it up with: efcore deploy',
  skip: 'The local database was left alone.',
};

const NEXT = {
  merge: 'git commit',
  rebase: 'git rebase --continue',
  'cherry-pick': 'git cherry-pick --continue',
  revert: 'git revert --continue',
};

export function writeRebase(page: Page, result: RebaseSnapshotResult): void {
  const { branch, target, dryRun, merged, inProgress, conflicts, contexts } = result;
  const isPlan = dryRun || conflicts.length > 0;
  if (merged)
    page.text(
      dryRun
        ? `Would merge ${target} into ${branch}.`
        : `Merged ${target} into ${branch}, with no commit yet.`,
    );
  for (const context of contexts) {
    page.gap().text(`${titleOf(context, contexts)}: ${ACTIONS[context.action][isPlan ? 1 : 0]}`, 0, 2);
    for (const clash of context.overlaps.filter(({ level }) => isPlan || level === 'CRITICAL'))
      page.text(describeClash(clash, branch, target), 2, 2);
    writeList(page, 'Old', context.replaced);
    writeList(page, 'New', context.migrations);
    writeList(page, 'Designers', context.designers);
    writeCarried(page, context);
    writeList(
      page,
      'Not made one migration, because',
      context.keptBecause === null ? [] : [context.keptBecause],
    );
    if (context.database) page.text(DATABASE[context.database], 2);
  }
  writeBackups(page, result.backups);
  page.warnings(result.warnings).gap();
  if (conflicts.length > 0) {
    page.text('These files are in conflict:').verbatim(conflicts.join('\n'), 2);
    page.text('Resolve and stage them, leave the snapshot, and run this again.');
  } else if (!dryRun && inProgress) page.text(`Next: look it over, then run ${NEXT[inProgress]}`);
  else if (!dryRun && contexts.some(({ action }) => action !== 'none'))
    page.text('Next: look it over, and commit it.');
}

export function writeMergeDriver(
  page: Page,
  { file, merged, clashes, fallback, needsRepair }: MergeDriverResult,
): void {
  if (fallback !== null) page.text(`efcore left this file to git's own merge. ${fallback}`);
  else page.text(`efcore ${merged ? 'merged' : 'found a clash in'} ${file}`, 0, 2);
  for (const clash of clashes) page.text(`Both sides changed ${clash}`, 2, 2);
  if (needsRepair)
    page.text(
      "Designers on each side now lack the other's changes. Repair them with: efcore rebase-snapshot",
    );
}

export function writeRecover(
  page: Page,
  { interrupted, action, backup, databases, warnings }: RecoverResult,
): void {
  const command = `efcore ${interrupted ?? ''}`;
  const words = {
    none: 'No command was cut short.',
    undone: `${command} is undone.`,
    finished: `${command} has now run to its end.`,
    kept: `What ${command} had done stays as it is.`,
    'set-aside': `HEAD has moved since ${command} was cut short, so nothing was put back. The files that it had saved are in the backup.`,
  };
  page.text(words[action]);
  for (const { database, backup: before, restored, replaced } of databases) {
    const saved =
      before === null ? '' : `: ${restored ? 'put back from' : 'its backup from before is'} ${before}`;
    page.text(database + saved, 2, 2);
    writeBackups(page, replaced === null ? [] : [replaced]);
  }
  if (databases.length === 0) writeBackups(page, backup === null ? [] : [backup]);
  page.warnings(warnings);
}
