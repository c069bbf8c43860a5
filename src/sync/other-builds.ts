/** Builds the migrations of other commits, in a temporary folder. */
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  realpathSync,
  rmSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { basename, dirname, join } from 'node:path';
import { onExit } from 'signal-exit';
import { getOrAdd, isPresent } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { fileNameOf, folderOf, foldersUpFrom, isWithin, joinPath } from '../base/paths.js';
import { sourceMigrations } from '../deployment/migration-state.js';
import type { Session } from '../deployment/session.js';
import { Builds } from '../dotnet/builds.js';
import type { OtherBuild } from '../dotnet/host-protocol.js';
import { fileOnDisk } from '../git/checkouts.js';
import type { StoredFile } from '../git/checkouts.js';
import { exportCommit, exportWorktree } from '../git/export-files.js';
import { filesOfMigrations } from '../model/migration/catalog.js';
import { isProjectFileName } from '../model/migration/file-names.js';
import { Cache, digestOf } from '../workspace/cache.js';
import type { DbContext } from '../workspace/context.js';
import { textReader, walkFiles } from '../workspace/files.js';
import { readProjects } from '../workspace/projects.js';
import type { Project } from '../workspace/projects.js';
import type { Source, Tree } from './find-code.js';

function remove(folder: string): void {
  try {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // On Windows a compiler server may still hold a file. The next run takes it away.
  }
}

const folderOfCode = ({ migrations }: Source): string =>
  folderOf(filesOfMigrations([...migrations.values()]).at(-1) ?? '');

/** The contexts of one project share its build. */
function keyOf({ project, qualifiedName }: DbContext, source: Source, isGuest: boolean): string {
  const isShared = !isGuest && isWithin(folderOfCode(source), project.folder);
  return JSON.stringify([source.label, project.folder, isGuest, isShared || qualifiedName]);
}

export class OtherBuilds {
  private folder: string | undefined;
  private forget: (() => void) | undefined;
  private readonly builds = new Map<string, Promise<OtherBuild>>();

  constructor(private readonly session: Session) {}

  /** The source's own project, or with `isGuest` a copy of this checkout's that has the source's migrations. */
  of(context: DbContext, source: Source, isGuest: boolean): Promise<OtherBuild> {
    return getOrAdd(this.builds, keyOf(context, source, isGuest), async () => {
      this.session.log(
        `Building the migrations of ${source.label}${isGuest ? " in a copy of this checkout's project" : ''}`,
      );
      const spare = mkdtempSync(join(await this.home(), 'b'));
      // It keeps the checkout's name, which a project may take its own from.
      const root = join(spare, basename(this.session.workspace.root));
      await (isGuest || !source.tree
        ? this.asGuest(context, source, root)
        : this.export(source.tree, root, spare));
      return this.build(context, root, isGuest ? context.project.folder : folderOfCode(source));
    });
  }

  has(context: DbContext, source: Source): boolean {
    return [false, true].some((isGuest) => this.builds.has(keyOf(context, source, isGuest)));
  }

  async close(): Promise<void> {
    if (this.folder === undefined) return;
    // The host has their assemblies open.
    await this.session.toolchain.stopApps();
    this.forget?.();
    remove(this.folder);
  }

  /** With the checkout's lock held, any other folder of this checkout is one that a killed run left. */
  private async home(): Promise<string> {
    if (this.folder !== undefined) return this.folder;
    const { toolchain, workspace } = this.session;
    await toolchain.lock();
    const prefix = `efcore-sync-${digestOf(workspace.root).slice(0, 8)}-`;
    for (const name of readdirSync(tmpdir()).filter((one) => one.startsWith(prefix)))
      remove(join(tmpdir(), name));
    const folder = (this.folder = realpathSync.native(mkdtempSync(join(tmpdir(), prefix))));
    this.forget = onExit(() => remove(folder), { alwaysLast: true });
    return folder;
  }

  private async export(tree: Tree, root: string, spare: string): Promise<void> {
    if ('worktree' in tree) return exportWorktree(tree.worktree, root);
    for (const commit of tree.commits) await exportCommit(this.session.workspace.root, commit, root, spare);
  }

  private async asGuest(context: DbContext, { migrations }: Source, root: string): Promise<void> {
    const { workspace } = this.session;
    if (workspace.inGit) await exportWorktree(workspace.root, root);
    else
      await this.write(
        root,
        walkFiles(workspace.root).map((path) => [path, fileOnDisk(workspace.root, path)]),
      );
    // A recreated migration has the class name of the one that it replaced.
    for (const path of filesOfMigrations(await sourceMigrations(this.session, context)))
      rmSync(join(root, path), { force: true });
    const files = [...migrations.values()].flatMap(({ code, designer, parts }) => [code, designer, ...parts]);
    const placeOf = (path: string): string =>
      isWithin(path, context.project.folder) ? path : joinPath(context.migrationsFolder, fileNameOf(path));
    await this.write(
      root,
      files.filter(isPresent).map((file) => [placeOf(file.path), file]),
    );
  }

  private async write(root: string, files: readonly (readonly [string, StoredFile])[]): Promise<void> {
    for (const [path, file] of files) {
      mkdirSync(dirname(join(root, path)), { recursive: true });
      writeFileSync(join(root, path), await file.read());
    }
  }

  private async build(context: DbContext, root: string, within: string): Promise<OtherBuild> {
    const projects = readProjects(walkFiles(root).filter(isProjectFileName), textReader(root));
    const isUsual = (one: Project): boolean =>
      fileNameOf(one.file ?? '') === fileNameOf(context.project.file ?? '');
    const [project] = foldersUpFrom(within).flatMap((folder) =>
      projects.filter((one) => one.folder === folder).sort((a, b) => Number(isUsual(b)) - Number(isUsual(a))),
    );
    if (!project) throw new EfcoreError('build-failed', `There is no project around ${within}.`, '');
    const { configuration } = (await this.session.toolchain.build(context)).variant;
    const builds = new Builds(root, () => undefined, new Cache(null), false);
    try {
      const { properties } = await builds.of(project, { framework: null, configuration });
      const assembly = properties?.TargetPath ?? '';
      if (!existsSync(assembly))
        throw new EfcoreError('build-failed', `${project.file ?? ''} gives no assembly.`, '');
      const own = [basename(assembly, '.dll'), ...projects.map(({ assemblyName }) => assemblyName)];
      return { assembly, folder: join(root, project.folder), projects: own };
    } finally {
      await builds.close();
    }
  }
}
