import { best, getOrAdd, groupBy } from '../base/collections.js';
import { fileNameOf, folderOf, foldersUpFrom } from '../base/paths.js';
import { decode, lastSegment } from '../base/text.js';
import type { Checkout, StoredFile } from '../git/checkouts.js';
import { catalogOf } from '../model/migration/catalog.js';
import type { MigrationFiles } from '../model/migration/catalog.js';
import { isProjectFileName, isSnapshotName } from '../model/migration/file-names.js';
import { readRecord, recordFilesOf } from '../model/squash-record.js';
import type { DbContext } from '../workspace/context.js';
import { parseJson } from '../workspace/json.js';
import type { HeaderCache } from './header-cache.js';

export type StoredMigration = MigrationFiles<StoredFile>;

/** One context's files in one commit or worktree. */
export interface ContextState {
  readonly label: string;
  readonly snapshot: StoredFile | null;
  /** By id, oldest first. */
  readonly migrations: ReadonlyMap<string, StoredMigration>;
  /** The ids that each squash replaced, by its id. */
  readonly squashes: ReadonlyMap<string, readonly string[]>;
}

/** Whether a state has a migration, by itself or inside a squash. */
export function holds({ migrations, squashes }: ContextState, id: string): boolean {
  return migrations.has(id) || [...squashes.values()].some((replaced) => replaced.includes(id));
}

export const NO_STATE: ContextState = {
  label: '',
  snapshot: null,
  migrations: new Map(),
  squashes: new Map(),
};

/** Finds a context in any commit, wherever its project or its migrations folder was at the time. */
export class ContextLocator {
  private readonly migrations = new WeakMap<
    readonly StoredFile[],
    Map<string, Promise<ContextState['migrations']>>
  >();

  constructor(
    private readonly context: DbContext,
    private readonly others: readonly DbContext[],
    private readonly here: Checkout,
    private readonly headers: HeaderCache,
  ) {}

  async stateOf(checkout: Checkout): Promise<ContextState> {
    const files = await checkout.filesUnder(this.context.project.folder);
    const snapshot = files.find(({ path }) => path === this.context.snapshot);
    if (snapshot)
      return {
        label: checkout.label,
        snapshot,
        migrations: await this.migrationsOf(snapshot, files),
        squashes: await this.squashesIn(files),
      };
    return (checkout === this.here ? undefined : await this.search(checkout)) ?? NO_STATE;
  }

  /** The files that are where the context is now, even with no snapshot or with two migrations of one id. */
  async filesIn(checkout: Checkout): Promise<{
    snapshot: StoredFile | null;
    migrations: StoredMigration[];
    squashes: ContextState['squashes'];
  }> {
    const { name, project, migrationsFolder: folder } = this.context;
    const files = await checkout.filesUnder(project.folder);
    return {
      snapshot: files.find(({ path }) => path === this.context.snapshot) ?? null,
      migrations: await catalogOf(files, { name, folder }, (file) => this.headers.of(file)),
      squashes: await this.squashesIn(files),
    };
  }

  private async squashesIn(files: readonly StoredFile[]): Promise<ContextState['squashes']> {
    const squashes = new Map<string, readonly string[]>();
    for (const file of recordFilesOf(
      files.filter(({ path }) => path.endsWith('.json')),
      this.context.name,
    )) {
      const { id, replaced } = readRecord(parseJson(decode(await file.read()).text, file.path), file.path);
      squashes.set(id, [...(squashes.get(id) ?? []), ...replaced]);
    }
    return squashes;
  }

  private async contextNameOf(snapshot: StoredFile): Promise<string> {
    return lastSegment(
      (await this.headers.of(snapshot)).context ??
        fileNameOf(snapshot.path).replace(/ModelSnapshot\.cs$/i, ''),
    );
  }

  /** `files` are those of the snapshot's project. */
  private migrationsOf(
    snapshot: StoredFile,
    files: readonly StoredFile[],
  ): Promise<ContextState['migrations']> {
    const bySnapshot = this.migrations.get(files) ?? new Map<string, Promise<ContextState['migrations']>>();
    this.migrations.set(files, bySnapshot);
    return getOrAdd(bySnapshot, snapshot.path, async () => {
      const context = { name: await this.contextNameOf(snapshot), folder: folderOf(snapshot.path) };
      const found = await catalogOf(files, context, (file) => this.headers.of(file));
      return new Map(found.map((migration) => [migration.id, migration]));
    });
  }

  /** Looks at every snapshot that no other context has, for one with this context's class or its migrations. */
  private async search(checkout: Checkout): Promise<ContextState | undefined> {
    const { context, others } = this;
    const [files, current] = await Promise.all([checkout.filesUnder(''), this.here.filesUnder('')]);
    const snapshots = files.filter(
      ({ path }) => isSnapshotName(path) && !current.some((file) => file.path === path),
    );
    if (snapshots.length === 0) return undefined;

    const known = (await this.stateOf(this.here)).migrations;
    const projectFiles = groupBy(
      files.filter(({ path }) => isProjectFileName(path)),
      ({ path }) => folderOf(path),
    );
    const matches = await Promise.all(
      snapshots.map(async (snapshot) => {
        const folder =
          foldersUpFrom(folderOf(snapshot.path)).find((above) => projectFiles.has(above)) ??
          folderOf(snapshot.path);
        const migrations = await this.migrationsOf(snapshot, await checkout.filesUnder(folder));
        const name = await this.contextNameOf(snapshot);
        const sameProject =
          folder === context.project.folder ||
          (projectFiles.get(folder) ?? []).some(
            ({ path }) => fileNameOf(path) === fileNameOf(context.project.file ?? ''),
          );
        const shared = [...migrations.keys()].filter((id) => known.has(id)).length;
        const contested = others.some((other) => other.name === name);
        const isOurs =
          name === context.name ? sameProject || shared > 0 || !contested : shared > 0 && !contested;
        const score = Number(name === context.name) * 2 + Number(sameProject) + shared / (known.size + 1);
        return isOurs
          ? [
              {
                score,
                state: {
                  label: checkout.label,
                  snapshot,
                  migrations,
                  squashes: await this.squashesIn(await checkout.filesUnder(folder)),
                },
              },
            ]
          : [];
      }),
    );
    return best(matches.flat(), ({ score }) => score)?.state;
  }
}
