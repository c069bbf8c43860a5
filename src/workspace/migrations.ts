import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { HEADER_BYTES, readHeader } from '../model/header.js';
import { catalogOf } from '../model/migration/catalog.js';
import type { MigrationFiles } from '../model/migration/catalog.js';
import { recordFilesOf } from '../model/squash-record.js';
import type { DbContext } from './context.js';
import { textReader, walkFiles } from './files.js';

export type SourceMigration = MigrationFiles<{ readonly path: string }>;

/** A context's migrations as they are on disk, which is what a build would compile: ignored files too. */
export function migrationsOnDisk(
  root: string,
  { name, project, migrationsFolder }: DbContext,
): Promise<SourceMigration[]> {
  const read = textReader(root);
  const files = walkFiles(root, project.folder).map((path) => ({ path }));
  return catalogOf(files, { name, folder: migrationsFolder }, ({ path }) => {
    const head = read(path, HEADER_BYTES) ?? '';
    return readHeader(head.includes('Migration') ? head : '');
  });
}

/** The paths of a context's squash records, oldest first. */
export function recordsOnDisk(root: string, { name, migrationsFolder }: DbContext): string[] {
  const files = existsSync(join(root, migrationsFolder)) ? walkFiles(root, migrationsFolder) : [];
  return recordFilesOf(
    files.map((path) => ({ path })),
    name,
  ).map(({ path }) => path);
}
