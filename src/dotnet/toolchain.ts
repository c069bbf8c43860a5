import { join } from 'node:path';
import pLimit from 'p-limit';
import { getOrAdd } from '../base/collections.js';
import type { Cache } from '../workspace/cache.js';
import type { DbContext } from '../workspace/context.js';
import { textReader } from '../workspace/files.js';
import { acquire } from '../workspace/locks.js';
import type { Project } from '../workspace/projects.js';
import { Ef } from './ef.js';
import type { Binding } from './ef.js';
import { Launcher } from './launcher.js';
import type { DirectStart } from './launcher.js';
import { restoreState } from './restore-state.js';
import { build, efVersionOf, listedEfTool, requireEfTool } from './tools.js';

/**
 * The .NET side of one command. Nothing happens until it is needed; then the checkout is locked, because builds
 * of any two projects may share a library's obj folder, and each project is built once.
 */
export class Toolchain {
  private release: Promise<() => Promise<void>> | undefined;
  private readonly builds = new Map<Project, Promise<readonly string[]>>();
  private readonly restored = new Set<Project>();
  private readonly tools = new Map<Project, Promise<string>>();
  private readonly launchers = new Map<DbContext, Launcher>();
  private readonly msbuild = pLimit(1);

  constructor(
    private readonly root: string,
    private readonly log: (line: string) => void,
    private readonly cache: Cache,
  ) {}

  /** Take it before any database's lock, so that two commands never wait for each other. */
  async lock(): Promise<void> {
    await (this.release ??= acquire(
      { key: `checkout ${this.root}`, description: 'this checkout' },
      this.log,
    ));
  }

  /** Gives the assemblies that were built. */
  build(project: Project): Promise<readonly string[]> {
    return getOrAdd(this.builds, project, async () => {
      await this.lock();
      this.log(`Building ${project.file ?? project.folder}`);
      const assemblies = await this.msbuild(() =>
        this.restored.has(project) ? build(this.root, project, false) : this.firstBuild(project),
      );
      this.restored.add(project);
      return assemblies;
    });
  }

  private async firstBuild(project: Project): Promise<string[]> {
    const file = join(this.root, project.file ?? '');
    const [key, start] = [['restored', file], Date.now()];
    if (restoreState(file) === (this.cache.get(key) ?? undefined)) {
      // NuGet's package folder may have been emptied since, so only a build with a restore has the last word.
      const assemblies = await build(this.root, project, false).catch(() => null);
      if (assemblies) return assemblies;
    }
    const assemblies = await build(this.root, project, true);
    this.cache.set(key, restoreState(file, start));
    return assemblies;
  }

  /** Has the next use build again: an assembly that is older than its migrations gives wrong answers without a word. */
  sourcesChanged(): void {
    this.builds.clear();
  }

  async ef(binding: Binding): Promise<Ef> {
    const { context } = binding;
    const project = context.designTimeProject;
    const requireTool = (): Promise<string> =>
      getOrAdd(this.tools, project, () => requireEfTool(this.root, project, this.log));
    const tool = listedEfTool(this.root, project) ?? (await requireTool());
    const assemblies = await this.build(project);
    const launcher = getOrAdd(this.launchers, context, () => {
      const files = [project, context.project].map(({ file }) => [file, textReader(this.root)(file ?? '')]);
      const key = ['launcher', tool, assemblies, files, efVersionOf(project)];
      return new Launcher(this.root, context, this.msbuild, {
        known: assemblies.length > 0 ? ((this.cache.get(key) as DirectStart | undefined) ?? null) : null,
        keep: (start) => this.cache.set(key, start),
      });
    });
    if (!launcher.startsDirectly) await requireTool();
    return new Ef(binding, launcher);
  }

  async close(): Promise<void> {
    await (
      await this.release?.catch(() => undefined)
    )?.();
  }
}
