import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { isWithin } from '../base/paths.js';
import { HEADER_BYTES, readHeader } from '../model/header.js';
import { catalogOf } from '../model/migration/catalog.js';
import type { MigrationFiles } from '../model/migration/catalog.js';
import type { Migration } from '../model/migration/operations.js';
import { readMigration } from '../model/migration/read-migration.js';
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
    const header = readHeader(/Migration|partial/.test(head) ? head : '');
    // A file that a person wrote may declare a part of a migration anywhere.
    const mayGoOn =
      header.context === null && head.length > HEADER_BYTES / 4 && isWithin(path, migrationsFolder);
    return mayGoOn ? readHeader(read(path) ?? '') : header;
  });
}

/** Throws an `EfcoreError` when it cannot be read, or has only a Designer. */
export function readMigrationOnDisk(root: string, { id, code, parts }: SourceMigration): Promise<Migration> {
  const read = textReader(root);
  return readMigration((code && read(code.path)) ?? '', {
    file: code?.path ?? id,
    parts: parts.map(({ path }) => ({ file: path, text: read(path) ?? '' })),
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
