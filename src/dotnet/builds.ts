import { existsSync } from 'node:fs';
import { join } from 'node:path';
import pLimit from 'p-limit';
import { getOrAdd } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { sameText } from '../base/text.js';
import type { Cache } from '../workspace/cache.js';
import { acquire } from '../workspace/locks.js';
import type { Project } from '../workspace/projects.js';
import { runMsbuild } from './msbuild.js';
import type { Properties, Variant } from './msbuild.js';
import { restoreState } from './restore-state.js';
import { BASE_RUNTIME, frameworkThatRuns, installedRuntimes } from './runtimes.js';
import type { Runtime } from './runtimes.js';

export interface Built {
  readonly project: Project;
  /** With the framework that was picked, where the project has several. */
  readonly variant: Variant;
  readonly properties: Properties | null;
}

export type Naming = Pick<Properties, 'AssemblyName' | 'RootNamespace'>;

const frameworksIn = (properties: Properties | null): string[] =>
  (properties?.TargetFramework || (properties?.TargetFrameworks ?? '')).match(/[^;\s]+/g) ?? [];

/**
 * The builds of one command. Nothing happens until one is needed; then the checkout is locked, because builds of any
 * two projects may share a library's obj folder, and each project is built once.
 */
export class Builds {
  /** For all that runs MSBuild's targets. */
  readonly queue = pLimit(1);
  private release: Promise<() => Promise<void>> | undefined;
  private installed: Promise<Runtime[]> | undefined;
  private readonly builds = new Map<string, Promise<Built>>();
  private readonly restored = new Map<string, Variant>();
  private readonly namings = new Map<string | null, Promise<Naming>>();

  constructor(
    private readonly root: string,
    private readonly log: (line: string) => void,
    private readonly cache: Cache,
    /** True under `--no-build`, until the command changes the sources. */
    public usesLastBuild: boolean,
  ) {}

  async lock(): Promise<void> {
    await (this.release ??= acquire(
      { key: `checkout ${this.root}`, description: 'this checkout' },
      this.log,
    ));
  }

  runtimes(): Promise<Runtime[]> {
    return (this.installed ??= installedRuntimes(this.root));
  }

  of(project: Project, wanted: Variant): Promise<Built> {
    const key = JSON.stringify([project.file ?? project.folder, wanted]);
    return getOrAdd(this.builds, key, async () => {
      await this.lock();
      if (this.usesLastBuild) return this.lastBuild(project, wanted);
      this.log(`Building ${project.file ?? project.folder}`);
      return this.queue(async () => {
        const variant = this.restored.get(key);
        if (variant)
          return { project, variant, properties: await runMsbuild(this.root, project, variant, 'build') };
        const built = await this.firstBuild(project, wanted);
        this.restored.set(key, built.variant);
        const output = this.outputKey(project, wanted);
        if (output) this.cache.set(output, { variant: built.variant, properties: built.properties });
        return built;
      });
    });
  }

  forget(): void {
    this.builds.clear();
    this.usesLastBuild = false;
  }

  /** What MSBuild calls a project's assembly and its namespace. */
  namingOf({ project: started, properties, variant }: Built, project: Project): Promise<Naming> {
    return getOrAdd(this.namings, project.file, async () => {
      if (project.file === started.file && properties) return properties;
      const state = restoreState(join(this.root, project.file ?? ''));
      const key = ['naming', project.file, variant.configuration, state];
      const known = state === null ? undefined : (this.cache.get(key) as Naming | undefined);
      if (known) return known;
      const asked = await runMsbuild(this.root, project, { ...variant, framework: null }, 'evaluate');
      const naming = {
        AssemblyName: asked?.AssemblyName || project.assemblyName,
        RootNamespace: asked?.RootNamespace ?? project.name,
      };
      this.cache.set(key, naming);
      return naming;
    });
  }

  async close(): Promise<void> {
    await (
      await this.release?.catch(() => undefined)
    )?.();
  }

  /** What MSBuild said of a project's output holds while all that it read is known, and unchanged. */
  private outputKey(project: Project, wanted: Variant): unknown[] | null {
    const file = join(this.root, project.file ?? '');
    const state = restoreState(file);
    return state === null ? null : ['output', file, wanted, state];
  }

  private async lastBuild(project: Project, wanted: Variant): Promise<Built> {
    const key = this.outputKey(project, wanted);
    const known = key && (this.cache.get(key) as Omit<Built, 'project'> | undefined);
    if (
      known?.properties &&
      [known.properties.TargetPath, known.properties.MSBuildExtensionsPath].every(existsSync)
    )
      return { ...known, project };
    const first = await runMsbuild(this.root, project, { ...wanted, framework: null }, 'evaluate');
    const variant = await this.variantIn(first, project, wanted);
    const properties =
      variant.framework === null ? first : await runMsbuild(this.root, project, variant, 'evaluate');
    if (!properties || existsSync(properties.TargetPath)) return { project, variant, properties };
    throw new EfcoreError(
      'build-failed',
      `--no-build was given, and ${project.file ?? ''} has not been built: there is no ${properties.TargetPath}.`,
      'Leave --no-build out, or give the --configuration and --framework that were built.',
    );
  }

  /** Asking for the frameworks takes a run of MSBuild, which is spared where the text shows just one. */
  private async firstBuild(project: Project, wanted: Variant): Promise<Built> {
    if (!project.isMultiTargeted && wanted.framework === null) {
      const built = await this.restoreAndBuild(project, wanted);
      if (built.properties?.TargetPath !== '') return built;
    }
    const properties = await runMsbuild(this.root, project, { ...wanted, framework: null }, 'evaluate');
    return this.restoreAndBuild(project, await this.variantIn(properties, project, wanted));
  }

  private async variantIn(
    properties: Properties | null,
    project: Project,
    wanted: Variant,
  ): Promise<Variant> {
    if (!properties) return wanted;
    const frameworks = frameworksIn(properties);
    const asked = wanted.framework;
    const isSingle = properties.TargetFramework !== '';
    if (asked === null && isSingle) return wanted;
    const majors = (await this.runtimes())
      .filter(({ name }) => name === BASE_RUNTIME)
      .map(({ major }) => major);
    const framework =
      asked === null
        ? frameworkThatRuns(frameworks, majors, parseInt(properties.NETCoreSdkVersion))
        : frameworks.find((name) => sameText(name, asked));
    if (framework !== undefined) return { ...wanted, framework: isSingle ? null : framework };
    const targets = `${project.file ?? ''} targets ${frameworks.join(', ')}`;
    throw asked === null
      ? new EfcoreError(
          'missing-sdk',
          `${targets}, and none of those runs here.`,
          'Install the .NET SDK of one of them, or set startupProject in the config to an app that runs here.',
        )
      : new EfcoreError(
          'bad-option',
          `${targets}, and not ${asked}.`,
          'Give --framework one of those, or leave it out.',
        );
  }

  private async restoreAndBuild(project: Project, variant: Variant): Promise<Built> {
    const file = join(this.root, project.file ?? '');
    const [key, start] = [['restored', file], Date.now()];
    // A configuration may bring packages of its own.
    const stateOf = (since?: number): string | null => {
      const state = restoreState(file, since);
      return state && `${state} ${variant.configuration ?? ''}`;
    };
    if (stateOf() === (this.cache.get(key) ?? undefined)) {
      // NuGet's package folder may have been emptied since, so only a build with a restore has the last word.
      const properties = await runMsbuild(this.root, project, variant, 'build').catch(() => null);
      if (properties) return { project, variant, properties };
    }
    const properties = await runMsbuild(this.root, project, variant, 'restore and build');
    this.cache.set(key, stateOf(start));
    return { project, variant, properties };
  }
}
