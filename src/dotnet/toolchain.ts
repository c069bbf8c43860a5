import { existsSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { tailOf } from '../base/programs.js';
import { asConnection } from '../base/secrets.js';
import type { BuildOptions } from '../contract/options.js';
import { runningProject } from '../workspace/context.js';
import type { DbContext } from '../workspace/context.js';
import { DESIGN_PACKAGE } from '../workspace/projects.js';
import type { Project } from '../workspace/projects.js';
import { settingsOf } from '../workspace/settings.js';
import type { Workspace } from '../workspace/workspace.js';
import { appOutputOf } from './app-output.js';
import type { Binding } from './binding.js';
import { Builds } from './builds.js';
import type { Built } from './builds.js';
import { compileHost } from './compile-host.js';
import type { Ef } from './ef.js';
import { missingDesignPackage } from './ef-errors.js';
import { HostEnded } from './host-process.js';
import { HostedEf } from './hosted-ef.js';
import { Launchers } from './launchers.js';
import { RunningApp } from './running-app.js';
import { ToolEf } from './tool-ef.js';

type AppOrWhyNot = RunningApp | { readonly why: string };

/** What a command's lanes have in common. */
interface Shared {
  readonly workspace: Workspace;
  readonly options: BuildOptions;
  readonly warn: (warning: string) => void;
  readonly builds: Builds;
  readonly launchers: Launchers;
  readonly hosts: Map<string, ReturnType<typeof compileHost>>;
  /** The folders of the projects whose present build has had the host in it. */
  readonly hosted: Set<string>;
  readonly lanes: Toolchain[];
  stopping: Promise<unknown>;
}

/** The .NET side of one command: it builds each app once, and starts the design-time host in it, or else `dotnet ef`. */
export class Toolchain {
  private readonly apps = new Map<string, Promise<AppOrWhyNot>>();

  private constructor(private readonly shared: Shared) {
    shared.lanes.push(this);
  }

  static of(
    workspace: Workspace,
    options: BuildOptions,
    log: (line: string) => void,
    warn: (warning: string) => void,
  ): Toolchain {
    const { root, cache } = workspace;
    const builds = new Builds(root, log, cache, options.build === false);
    const launchers = new Launchers(root, log, cache, builds);
    const stopping = Promise.resolve();
    return new Toolchain({
      workspace,
      options,
      warn,
      builds,
      launchers,
      hosts: new Map(),
      hosted: new Set(),
      lanes: [],
      stopping,
    });
  }

  /** One with the same builds and processes of its own, for work that runs beside this one's. */
  lane(): Toolchain {
    return new Toolchain(this.shared);
  }

  /** True while what runs may be older than the sources. */
  get usesLastBuild(): boolean {
    return this.shared.builds.usesLastBuild;
  }

  /** Locks the checkout. Take it before any database's lock, so that two commands never wait for each other. */
  lock(): Promise<void> {
    return this.shared.builds.lock();
  }

  async build(
    { launch, designTimeProject }: DbContext,
    project: Project = designTimeProject,
  ): Promise<Built> {
    const { options, builds } = this.shared;
    const variant = {
      framework: options.framework ?? launch.framework,
      configuration: options.configuration ?? launch.configuration,
    };
    for (const [name, value] of Object.entries(variant)) {
      // MSBuild would read more than one property in anything else.
      if (value !== null && !/^[\p{L}\p{N}_][\p{L}\p{N}_ .+-]*$/u.test(value))
        throw new EfcoreError(
          'bad-option',
          `"${value}" is not the name of a ${name}.`,
          `Correct --${name}, or ${name} in the config.`,
        );
    }
    // On Windows a running app holds its assemblies.
    await this.shared.stopping;
    return builds.of(project, variant);
  }

  /** Has the next use build again: an assembly that is older than its migrations gives wrong answers without a word. */
  sourcesChanged(): void {
    this.shared.builds.forget();
    this.shared.hosted.clear();
    void this.stopApps();
  }

  /** Ends every host, and with it any connection that the app holds open. The next use starts one anew. */
  async stopApps(): Promise<void> {
    const { shared } = this;
    const apps = shared.lanes.flatMap((lane) => [...lane.apps.values()]);
    for (const lane of shared.lanes) lane.apps.clear();
    const stop = async (started: Promise<AppOrWhyNot>): Promise<void> => {
      const app = await started.catch(() => null);
      if (app instanceof RunningApp) await app.stop();
    };
    await (shared.stopping = Promise.all([shared.stopping, ...apps.map(stop)]));
  }

  /** Whether the host has run in this context's app as it now is, so that asking it takes no build. */
  isReady({ designTimeProject }: DbContext): boolean {
    return this.shared.hosted.has(designTimeProject.folder);
  }

  async ef(binding: Binding): Promise<Ef> {
    const { context } = binding;
    const { workspace, builds, warn } = this.shared;
    const built = await this.build(context);
    const key = JSON.stringify([built.project.file, built.variant, runningProject(context).folder]);
    const app = await getOrAdd(this.apps, key, () => this.start(binding, built));
    if (app instanceof RunningApp) {
      this.shared.hosted.add(context.designTimeProject.folder);
      const naming = (): ReturnType<Builds['namingOf']> => builds.namingOf(built, context.project);
      return new HostedEf(workspace.root, binding, app, naming, () => this.connectionsOf(binding));
    }
    warn(
      `dotnet ef did the work of the design-time host, because ${app.why}. It tells only the server and the name of the app's database, and cannot see a history table that a custom repository names.`,
    );
    return this.tool(binding);
  }

  /** `dotnet ef` itself, which alone makes bundles. */
  async tool(binding: Binding): Promise<ToolEf> {
    const { context } = binding;
    const { builds, launchers } = this.shared;
    const built = await this.build(context, runningProject(context));
    const naming = (): ReturnType<Builds['namingOf']> => builds.namingOf(built, context.project);
    return new ToolEf(binding, await launchers.of(context, built), naming, () => this.connectionsOf(binding));
  }

  async close(): Promise<void> {
    await this.stopApps();
    await this.shared.builds.close();
  }

  private connectionsOf({ context, environment }: Binding): string[] {
    const { settings, personal } = settingsOf(this.shared.workspace.root, context, environment, process.env);
    return [...settings, ...personal].map(({ key, value }) => asConnection(key, value));
  }

  private async start(binding: Binding, { properties }: Built): Promise<AppOrWhyNot> {
    const { context } = binding;
    const { workspace, builds, hosts } = this.shared;
    if (process.env.EFCORE_NO_HOST) return { why: 'EFCORE_NO_HOST is set' };
    if (!properties) return { why: 'the .NET SDK is from before version 8' };
    const assets = properties.ProjectAssetsFile;
    if (existsSync(assets) && !readFileSync(assets, 'utf8').includes(`"${DESIGN_PACKAGE}/`))
      throw missingDesignPackage(context);
    const output = appOutputOf(properties);
    if (!output) return { why: `${context.designTimeProject.name} builds nothing that can be run` };
    const runtimes = await builds.runtimes();
    const host = await getOrAdd(hosts, properties.TargetPath, () =>
      compileHost(output, properties, runtimes),
    );
    if ('why' in host) return host;

    const app = new RunningApp(output, {
      file: host.file,
      profileFolder: properties.MSBuildProjectExtensionsPath,
      cwd: join(workspace.root, runningProject(context).folder),
    });
    try {
      await app.greet(binding);
      return app;
    } catch (error) {
      if (!(error instanceof HostEnded)) throw error;
      // It may be damaged, and the next command then compiles it again.
      if (/BadImageFormat|Could not load|Failed to load/i.test(error.output))
        rmSync(host.file, { force: true });
      return { why: `it did not start (${tailOf(error.output).split('\n')[0] ?? ''})` };
    }
  }
}
