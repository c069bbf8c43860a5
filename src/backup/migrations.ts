/** The migrations that backups of files still have. */
import { nullOn } from '../base/errors.js';
import { fileNameOf } from '../base/paths.js';
import { decode } from '../base/text.js';
import type { StoredFile } from '../git/checkouts.js';
import { readHeader } from '../model/header.js';
import { catalogOf } from '../model/migration/catalog.js';
import type { MigrationFiles } from '../model/migration/catalog.js';
import type { DbContext } from '../workspace/context.js';
import { contentsOf } from './files.js';
import type { BackupStore } from './store.js';

export interface BackedUpMigrations {
  /** The backup's id. */
  readonly id: string;
  readonly migrations: ReadonlyMap<string, MigrationFiles<StoredFile>>;
}

/** The backups that have one of these ids, newest first. A damaged one is left out, since it cannot say what ran. */
export async function backupsOfMigrations(
  store: BackupStore,
  { name, migrationsFolder }: Pick<DbContext, 'name' | 'migrationsFolder'>,
  ids: readonly string[],
): Promise<BackedUpMigrations[]> {
  const found: BackedUpMigrations[] = [];
  const isWanted = (path = ''): boolean =>
    ids.some((id) => fileNameOf(path).toLowerCase().startsWith(id.toLowerCase()));
  for (const backup of store.list().backups) {
    if (!backup.files.some(({ path }) => isWanted(path))) continue;
    const contents = await store.verify(backup).then(() => contentsOf(backup), nullOn('bad-backup'));
    if (!contents) continue;
    const files = [...contents].map(([path, content]): StoredFile => ({
      path,
      id: `${backup.id} ${path}`,
      isBlob: false,
      read: () => Promise.resolve(content),
    }));
    const migrations = await catalogOf(files, { name, folder: migrationsFolder }, async (file) =>
      readHeader(decode(await file.read()).text),
    );
    found.push({ id: backup.id, migrations: new Map(migrations.map((one) => [one.id, one])) });
  }
  return found;
}
