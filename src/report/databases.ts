/** The short reports of seed, reset, script, backup and restore. */
import type { BackupSummary } from '../backup/summary.js';
import { plural } from '../base/text.js';
import type { BackupResult } from '../commands/backup.js';
import type { ResetResult } from '../commands/reset.js';
import type { RestoreResult } from '../commands/restore.js';
import type { ScriptResult } from '../commands/script.js';
import type { SeedResult } from '../commands/seed.js';
import type { SeedRun } from '../deployment/seeding.js';
import type { Page } from './page.js';

function writeRuns(page: Page, runs: readonly SeedRun[]): void {
  for (const { name, source, outcome } of runs) page.text(`Seeded by ${name} (${source}): ${outcome}`, 0, 2);
}

function writeUndo(page: Page, id: string | null): void {
  if (id !== null) page.verbatim(`To undo: efcore restore --id ${id}`);
}

export function writeSeed(page: Page, { methods, runs, warnings }: SeedResult): void {
  if (methods.length === 0) page.text('No way to seed was found.');
  if (runs.length === 0) page.table(methods.map(({ name, description }) => [name, description]));
  writeRuns(page, runs);
  page.warnings(warnings);
}

export function writeReset(
  page: Page,
  { server, database, backup, contexts, seeded, warnings }: ResetResult,
): void {
  page.text(`Reset ${database} on ${server}`, 0, 2);
  for (const { name, applied } of contexts)
    page.text(`${name}: applied ${plural(applied.length, 'migration')}`, 2);
  writeRuns(page, seeded);
  writeUndo(page, backup);
  page.warnings(warnings);
}

export function writeScript(page: Page, { contexts, warnings }: ScriptResult): void {
  if (contexts.length === 0) page.text('No context has a migration yet.');
  for (const { name, file, kind, migrations } of contexts) {
    page
      .text(
        `${name}: ${kind === 'bundle' ? kind : `${kind} script`} of ${plural(migrations.length, 'migration')}`,
      )
      .verbatim(file, 2);
  }
  page.warnings(warnings);
}

function writeBackups(page: Page, backups: readonly BackupSummary[]): void {
  for (const { id, subject, reason, bytes, proved } of backups) {
    const size = bytes > 0 ? `; ${Math.ceil(bytes / 1024)} KB` : '';
    page
      .verbatim(id)
      .text(`${subject}; made by ${reason}${size}${proved === false ? '; not proved to restore' : ''}`, 2, 2);
  }
}

export function writeBackup(page: Page, { backups, warnings }: BackupResult): void {
  writeBackups(page, backups);
  page.warnings(warnings);
}

export function writeRestore(page: Page, { backups, restored, replaced, warnings }: RestoreResult): void {
  if (restored) page.text(`Restored ${restored.subject} from ${restored.id}`, 0, 2);
  else if (backups.length === 0) page.text('There are no backups.');
  else writeBackups(page, backups);
  writeUndo(page, replaced);
  page.warnings(warnings);
}
