import { join } from 'node:path';
import pLimit from 'p-limit';
import { getOrAdd } from '../base/collections.js';
import type { DbContext } from '../workspace/context.js';
import { acquire } from '../workspace/locks.js';
import type { Project } from '../workspace/projects.js';
import { Ef } from './ef.js';
import type { Binding } from './ef.js';
import { directly, throughTool } from './launcher.js';
import type { Launcher } from './launcher.js';
import { build, requireEfTool } from './tools.js';

/**
 * The .NET side of one command. Nothing happens until it is needed; then the checkout is locked, because builds
 * of any two projects may share a library's obj folder, and each project is built once.
 */
export class Toolchain {
  private release: Promise<() => Promise<void>> | undefined;
  private readonly builds = new Map<Project, Promise<void>>();
  private readonly tools = new Map<Project, Promise<void>>();
  private readonly launchers = new Map<DbContext, Promise<Launcher>>();
  private readonly msbuild = pLimit(1);

  constructor(
    private readonly root: string,
    private readonly log: (line: string) => void,
    /** Makes it worth one more run of `dotnet ef` to be able to start EF Core directly. */
    private readonly manyDatabases: boolean,
  ) {}

  /** Take it before any database's lock, so that two commands never wait for each other. */
  async lock(): Promise<void> {
    await (this.release ??= acquire(
      { key: `checkout ${this.root}`, description: 'this checkout' },
      this.log,
    ));
  }

  build(project: Project): Promise<void> {
    return getOrAdd(this.builds, project, async () => {
      await this.lock();
      this.log(`Building ${project.file ?? project.folder}`);
      await this.msbuild(() => build(this.root, project));
    });
  }

  async ef(binding: Binding): Promise<Ef> {
    const { context } = binding;
    const project = context.designTimeProject;
    await getOrAdd(this.tools, project, () => requireEfTool(this.root, project, this.log));
    await this.build(project);
    const launcher = await getOrAdd(this.launchers, context, async () => {
      const tool = throughTool(this.root, context, this.msbuild);
      return (this.manyDatabases ? await directly(tool, join(this.root, project.folder)) : null) ?? tool;
    });
    return new Ef(binding, launcher);
  }

  async close(): Promise<void> {
    await (
      await this.release?.catch(() => undefined)
    )?.();
  }
}
