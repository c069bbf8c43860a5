/** What a built project's deps.json says: which assemblies are its own, and where those of its packages are. */
import { existsSync, readFileSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { decode } from '../base/text.js';
import type { Properties } from './msbuild.js';

interface Dependencies {
  readonly runtimeTarget: { readonly name: string };
  readonly targets: Record<string, Record<string, { runtime?: Record<string, unknown> }> | undefined>;
  readonly libraries: Record<string, { type: string; path?: string } | undefined>;
}

export interface PackageAssembly {
  readonly file: string;
  readonly version: string;
}

export interface AppOutput {
  readonly assembly: string;
  /** The assemblies that are built from source, the app's own among them. */
  readonly projects: readonly string[];
  readonly findPackageAssembly: (name: string) => PackageAssembly | undefined;
  /** The arguments of `dotnet` that run another program with the app's dependencies and runtime. */
  readonly exec: readonly string[];
}

/** Null for a project whose output cannot be run, as under .NET Standard. */
export function appOutputOf(properties: Properties): AppOutput | null {
  const { TargetPath, ProjectDepsFilePath, ProjectRuntimeConfigFilePath, NuGetPackageFolders } = properties;
  if (![TargetPath, ProjectDepsFilePath, ProjectRuntimeConfigFilePath].every(existsSync)) return null;
  const { runtimeTarget, targets, libraries } = JSON.parse(
    decode(readFileSync(ProjectDepsFilePath)).text,
  ) as Dependencies;
  const packageFolders = NuGetPackageFolders.split(';')
    .filter(Boolean)
    .map((folder) => folder.replace(/[\\/]$/, ''));
  const assemblies = Object.entries(targets[runtimeTarget.name] ?? {}).flatMap(([id, { runtime = {} }]) =>
    Object.keys(runtime).map((path) => ({ id, path, name: basename(path, '.dll'), library: libraries[id] })),
  );
  return {
    assembly: basename(TargetPath).replace(/\.\w+$/, ''),
    projects: assemblies.filter(({ library }) => library?.type === 'project').map(({ name }) => name),
    findPackageAssembly(name) {
      const found = assemblies.find((assembly) => assembly.name === name);
      // A library's output holds none of its packages.
      const file = [
        join(dirname(TargetPath), `${name}.dll`),
        ...packageFolders.map((folder) => join(folder, found?.library?.path ?? '', found?.path ?? '')),
      ].find(existsSync);
      return found && file !== undefined ? { file, version: found.id.replace(/^.*\//, '') } : undefined;
    },
    exec: [
      'exec',
      ...['--depsfile', ProjectDepsFilePath, '--runtimeconfig', ProjectRuntimeConfigFilePath],
      ...packageFolders.flatMap((folder) => ['--additionalprobingpath', folder]),
    ],
  };
}
