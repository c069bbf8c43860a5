import { getOrAdd } from '../base/collections.js';
import type { Cache } from '../workspace/cache.js';
import type { DbContext } from '../workspace/context.js';
import { textReader } from '../workspace/files.js';
import type { Builds, Built } from './builds.js';
import { Launcher } from './launcher.js';
import type { DirectStart } from './launcher.js';
import { efVersionOf, listedEfTool, requireEfTool } from './tools.js';

/** The `dotnet ef` of one command: checked once, and with one launcher for each context. */
export class Launchers {
  private readonly tools = new Map<string, Promise<string>>();
  private readonly launchers = new Map<string, Launcher>();

  constructor(
    private readonly root: string,
    private readonly log: (line: string) => void,
    private readonly cache: Cache,
    private readonly builds: Builds,
  ) {}

  async of(context: DbContext, built: Built): Promise<Launcher> {
    const { project, properties } = built;
    const requireTool = (): Promise<string> =>
      getOrAdd(this.tools, project.folder, () => requireEfTool(this.root, project, this.log));
    const tool = listedEfTool(this.root, project) ?? (await requireTool());
    const files = [project, context.project].map(({ file }) => [file, textReader(this.root)(file ?? '')]);
    const key = ['launcher', tool, properties, files, efVersionOf(project)];
    const launcher = getOrAdd(this.launchers, JSON.stringify(key), () => {
      const known = properties ? ((this.cache.get(key) as DirectStart | undefined) ?? null) : null;
      return new Launcher(this.root, context, built, this.builds.queue, {
        known,
        keep: (start) => this.cache.set(key, start),
      });
    });
    if (!launcher.startsDirectly) await requireTool();
    return launcher;
  }
}
