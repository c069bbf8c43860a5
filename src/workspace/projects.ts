import picomatch from 'picomatch';
import { isPresent, unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { fileNameOf, folderOf, foldersUpFrom } from '../base/paths.js';
import type { ReadText } from './files.js';
import { ProjectEvaluator, resolveWritten } from './msbuild.js';
import type { Evaluation } from './msbuild.js';

export interface PackageReference {
  readonly name: string;
  readonly version: string | null;
  /** `PrivateAssets="all"`: projects that reference this one do not get the package. */
  readonly isPrivate: boolean;
}

export interface Project {
  /** The .csproj. Null for a folder of migrations that has none. */
  readonly file: string | null;
  readonly folder: string;
  readonly name: string;
  readonly assemblyName: string;
  readonly kind: 'web' | 'program' | 'library' | 'test';
  /** Whether it is set up to be published as a NuGet package. */
  readonly packable: boolean;
  readonly userSecretsId: string | null;
  readonly version: string | null;
  /** Whether its text lists `TargetFrameworks`. MSBuild has the last word. */
  readonly isMultiTargeted: boolean;
  /** Whether it targets nothing but .NET Standard, and so cannot be started. */
  readonly isStandardOnly: boolean;
  readonly packages: readonly PackageReference[];
  readonly references: readonly Project[];
  /** Why the project file could not be read. Its other fields are then empty. */
  readonly problem: EfcoreError | null;
}

const TEST_PACKAGE = /^(Microsoft\.NET\.Test\.Sdk|xunit(\.v3)?|NUnit|MSTest(\.TestFramework)?|TUnit)$/i;

export function bareProject(
  file: string | null,
  folder: string,
  problem: EfcoreError | null = null,
): Project {
  const name = fileNameOf(file ?? folder).replace(/\.csproj$/i, '');
  return {
    file,
    folder,
    name,
    assemblyName: name,
    kind: 'library',
    packable: false,
    userSecretsId: null,
    version: null,
    isMultiTargeted: false,
    isStandardOnly: false,
    packages: [],
    references: [],
    problem,
  };
}

function packagesOf({ items }: Evaluation): PackageReference[] {
  const central = new Map(
    items
      .filter(({ type }) => type === 'packageversion')
      .map((item) => [item.include.toLowerCase(), item.metadata.get('version')]),
  );
  return items
    .filter(({ type }) => type === 'packagereference' || type === 'globalpackagereference')
    .map(({ include, metadata }) => ({
      name: include,
      version:
        metadata.get('versionoverride') ??
        metadata.get('version') ??
        central.get(include.toLowerCase()) ??
        null,
      isPrivate: metadata.get('privateassets')?.toLowerCase() === 'all',
    }));
}

function projectOf(file: string, evaluation: Evaluation, references: readonly Project[]): Project {
  const { sdks, properties } = evaluation;
  const bare = bareProject(file, folderOf(file));
  const packages = packagesOf(evaluation);
  const isTrue = (name: string): boolean => properties.get(name)?.toLowerCase() === 'true';
  const outputType =
    properties.get('outputtype')?.toLowerCase() ?? (/Sdk\.(Web|Worker)\b/i.test(sdks) ? 'exe' : 'library');

  let kind: Project['kind'] = /Sdk\.Web\b/i.test(sdks) ? 'web' : 'program';
  // An Aspire host references every app and runs none of their code.
  if (!outputType.endsWith('exe') || /Aspire\.AppHost/i.test(sdks) || isTrue('isaspirehost'))
    kind = 'library';
  if (isTrue('istestproject') || /MSTest/i.test(sdks) || packages.some(({ name }) => TEST_PACKAGE.test(name)))
    kind = 'test';
  return {
    ...bare,
    assemblyName: properties.get('assemblyname') || bare.name,
    kind,
    packable: isTrue('ispackable') || isTrue('generatepackageonbuild') || properties.has('packageid'),
    userSecretsId: properties.get('usersecretsid') || null,
    version: properties.get('version') || properties.get('versionprefix') || null,
    isMultiTargeted: properties.has('targetframeworks'),
    isStandardOnly: /^(?:[\s;]*netstandard[\d.]+)+[\s;]*$/i.test(
      properties.get('targetframework') || properties.get('targetframeworks') || '',
    ),
    packages,
    references,
  };
}

/** Reads project files and links them by their ProjectReference items. */
export function readProjects(files: readonly string[], read: ReadText): Project[] {
  const evaluator = new ProjectEvaluator(read);
  const loaded = files.flatMap((file) => {
    const references: Project[] = [];
    try {
      const evaluation = evaluator.evaluate(file);
      if (!evaluation) return [];
      const written = evaluation.items
        .filter(({ type }) => type === 'projectreference')
        .map(({ include }) => resolveWritten(folderOf(file), include));
      return { file, project: projectOf(file, evaluation, references), references, written };
    } catch (error) {
      if (!(error instanceof EfcoreError)) throw error;
      return { file, project: bareProject(file, folderOf(file), error), references, written: [] };
    }
  });

  // Paths written on Windows need not match the files' letter case.
  const byPath = new Map(loaded.map(({ file, project }) => [file.toLowerCase(), project]));
  const matching = (path: string): (Project | undefined)[] => {
    if (!path.includes('*')) return [byPath.get(path.toLowerCase())];
    const matches = picomatch(path, { nocase: true });
    return loaded.filter(({ file }) => matches(file)).map(({ project }) => project);
  };
  for (const { project, references, written } of loaded) {
    references.push(
      ...unique(written.flatMap(matching).filter(isPresent)).filter((other) => other !== project),
    );
  }
  return loaded.map(({ project }) => project);
}

const closures = new WeakMap<Project, ReadonlySet<Project>>();

/** The project and all that it references, nearest first. */
export function closureOf(project: Project): ReadonlySet<Project> {
  const known = closures.get(project);
  if (known) return known;
  const closure = new Set([project]);
  for (const member of closure) for (const reference of member.references) closure.add(reference);
  closures.set(project, closure);
  return closure;
}

export const DESIGN_PACKAGE = 'Microsoft.EntityFrameworkCore.Design';

/** Whether `dotnet ef` can start this project: it needs the Design package, which the Tools package brings. */
export function hasDesignPackage(project: Project): boolean {
  return [...closureOf(project)].some((member) =>
    member.packages.some(
      ({ name, isPrivate }) =>
        /^Microsoft\.EntityFrameworkCore\.(Design|Tools)$/i.test(name) && (member === project || !isPrivate),
    ),
  );
}

/** Gives the project whose folder is nearest above a path. */
export function projectFinder(projects: readonly Project[]): (path: string) => Project | undefined {
  const byFolder = new Map(projects.toReversed().map((project) => [project.folder, project]));
  return (path) => byFolder.get(foldersUpFrom(path).find((folder) => byFolder.has(folder)) ?? '\0');
}
