import { groupBy } from '../../base/collections.js';
import { folderOf, isWithin } from '../../base/paths.js';
import { compareText, lastSegment } from '../../base/text.js';
import type { Header } from '../header.js';
import { idInName, isDesignerName, isProjectFileName, isSnapshotName, stemOf } from './file-names.js';

export interface MigrationFiles<File> {
  readonly id: string;
  readonly code: File | undefined;
  readonly designer: File | undefined;
  /** False when no `[Migration("id")]` attribute confirms the id, which then comes from the file's name. */
  readonly declared: boolean;
}

/**
 * A context's migrations among the files of its project, oldest first. EF Core finds them by their attributes,
 * in any folder. A file with none is taken for the context's when it is in its migrations `folder`.
 */
export async function catalogOf<File extends { readonly path: string }>(
  files: readonly File[],
  context: { readonly name: string; readonly folder: string },
  headerOf: (file: File) => Header | Promise<Header>,
): Promise<MigrationFiles<File>[]> {
  const otherProjects = files
    .filter(({ path }) => isProjectFileName(path) && !isWithin(context.folder, folderOf(path)))
    .map(({ path }) => folderOf(path));
  const candidates = files.filter(
    ({ path }) =>
      /\.cs$/i.test(path) && !isSnapshotName(path) && !otherProjects.some((folder) => isWithin(path, folder)),
  );
  const found = await Promise.all(
    [...groupBy(candidates, ({ path }) => stemOf(path)).values()].map(async (pair) => {
      const designer = pair.find(({ path }) => isDesignerName(path));
      const code = pair.find((file) => file !== designer);
      const described = designer ?? code;
      if (!described) return [];
      const header = await headerOf(described);
      // An attribute with a constant for its id still marks a migration, which only its file can name here.
      const id =
        header.migrationId ?? idInName(described.path) ?? (header.isMigration ? described.path : null);
      const ours =
        header.context === null
          ? folderOf(described.path) === context.folder
          : lastSegment(header.context) === context.name;
      return id !== null && ours
        ? [{ id, code, designer, declared: header.migrationId !== null && header.context !== null }]
        : [];
    }),
  );
  return found.flat().sort((a, b) => compareText(a.id, b.id));
}
