import { groupBy, isPresent, unique } from '../../base/collections.js';
import { folderOf, isWithin } from '../../base/paths.js';
import { compareText, lastSegment } from '../../base/text.js';
import type { Header } from '../header.js';
import { idInName, isDesignerName, isProjectFileName, isSnapshotName, stemOf } from './file-names.js';

interface Placed {
  readonly path: string;
}

export interface MigrationFiles<File> {
  readonly id: string;
  readonly code: File | undefined;
  readonly designer: File | undefined;
  /** The other C# files that declare its partial class, by path. */
  readonly parts: readonly File[];
  /** False when no `[Migration("id")]` attribute confirms the id, which then comes from the file's name. */
  readonly declared: boolean;
}

/** The files that hold a migration's steps. */
export function codeFilesOf<File>({ code, parts }: Pick<MigrationFiles<File>, 'code' | 'parts'>): File[] {
  return [code, ...parts].filter(isPresent);
}

/** The paths of all the files of some migrations. */
export function filesOfMigrations(migrations: readonly MigrationFiles<Placed>[]): string[] {
  const files = migrations.flatMap(({ code, designer, parts }) => [code, designer, ...parts]);
  return unique(files.filter(isPresent).map(({ path }) => path));
}

/** A file with its Designer, or either alone. `header` is that of the one at `path`. */
interface Pair<File> {
  readonly code: File | undefined;
  readonly designer: File | undefined;
  readonly path: string;
  readonly header: Header;
}

const lettersOf = (name: string): string => name.replace(/[^\p{L}\p{N}]/gu, '');

/** Whether it is a migration, and not a part of one. With no Designer and no attribute, only its name can say. */
function standsAlone({ designer, path, header }: Pair<Placed>): boolean {
  if (designer || header.isMigration) return true;
  const name = idInName(path)?.replace(/^\d+_/, '');
  return (
    name !== undefined && header.partialClasses.some((own) => lettersOf(lastSegment(own)) === lettersOf(name))
  );
}

/**
 * A context's migrations among the files of its project, oldest first. EF Core finds them by their attributes,
 * in any folder. A file with none is taken for the context's when it is in its migrations `folder`.
 */
export async function catalogOf<File extends Placed>(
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
  const read = await Promise.all(
    [...groupBy(candidates, ({ path }) => stemOf(path)).values()].map(async (pair) => {
      const designer = pair.find(({ path }) => isDesignerName(path));
      const code = pair.find((file) => file !== designer);
      const described = designer ?? code;
      return described && { code, designer, path: described.path, header: await headerOf(described) };
    }),
  );
  const pairs = read.filter(isPresent);
  const loose = pairs.filter((pair) => pair.header.partialClasses.length > 0 && !standsAlone(pair));
  const partsOf = (owner: Pair<File>): Pair<File>[] =>
    loose.length > 0 && standsAlone(owner)
      ? loose.filter(({ header }) => header.partialClasses.includes(owner.header.partialClasses[0] ?? ''))
      : [];
  const claimed = new Set(pairs.flatMap(partsOf));

  return pairs
    .flatMap((pair) => {
      const { designer, path, header } = pair;
      // An attribute with a constant for its id still marks a migration, which only its file can name here.
      const id = header.migrationId ?? idInName(path) ?? (header.isMigration ? path : null);
      const ours =
        header.context === null
          ? folderOf(path) === context.folder
          : lastSegment(header.context) === context.name;
      if (id === null || !ours || claimed.has(pair)) return [];
      const others = partsOf(pair).sort((a, b) => compareText(a.path, b.path));
      // Where no file has the Designer's name, the first part stands for it.
      const [code, ...parts] = [pair, ...others].flatMap((one) => one.code ?? []);
      return [
        { id, code, designer, parts, declared: header.migrationId !== null && header.context !== null },
      ];
    })
    .sort((a, b) => compareText(a.id, b.id));
}
