import { EfcoreError } from '../base/errors.js';
import { folderOf, isWithin, joinPath, shownPath } from '../base/paths.js';
import { compareText, lastSegment, sameText } from '../base/text.js';
import { isProjectFileName } from '../model/migration/file-names.js';
import type { TableName } from '../sql/names.js';
import { CONFIG_FILE, parseConfig } from './config.js';
import type { Config, ContextConfig } from './config-schema.js';
import { isSameContext } from './context.js';
import type { DbContext } from './context.js';
import { shortType, withDistinctTypes } from './context-types.js';
import { ContextDetector } from './detect-contexts.js';
import { isSourcePath } from './files.js';
import type { ReadText } from './files.js';
import { layoutOf } from './layout.js';
import { readProjects } from './projects.js';
import type { Project } from './projects.js';
import { readSources } from './sources.js';
import type { Candidate, SourceFile } from './sources.js';

export interface Discovery {
  readonly config: Config;
  readonly projects: readonly Project[];
  /** A project's C# files, apart from its migrations. */
  readonly codeOf: (project: Project) => readonly SourceFile[];
  /** In the order to deploy them: as the config lists them, then `core` first and `extensions` last. */
  readonly contexts: readonly DbContext[];
  /** The contexts that the config lists. */
  readonly listed: ReadonlySet<DbContext>;
  readonly warnings: readonly string[];
}

export interface FreshDiscovery extends Discovery {
  /** The other apps that could as well be a context's startup project. None where the config names it. */
  readonly rivalAppsOf: (context: DbContext) => readonly Project[];
}

export interface DiscoveryInput {
  /** The folder that holds the config and nx.json. Paths in the config start there. */
  readonly home: string;
  readonly files: readonly string[];
  readonly read: ReadText;
}

/** Whether a name, folder or .csproj path means this project. */
export function namesProject(project: Project, path: string, name: string): boolean {
  return (
    [project.folder, project.file].some((own) => own !== null && sameText(own, path)) ||
    sameText(project.name, name)
  );
}

function parseTableName(written: string): TableName {
  const [name = '', schema = null] = written
    .replace(/["[\]`]/g, '')
    .split(/\.(.*)/, 2)
    .reverse();
  return { schema, name };
}

/** The client's tables may point at the platform's, so `core` goes before `extensions` whatever the config's order. */
function coreFirst(contexts: readonly DbContext[]): DbContext[] {
  const at = contexts.findIndex(({ type }) => type === 'extensions');
  const late = contexts.filter(({ type }, index) => at >= 0 && index > at && type === 'core');
  return contexts.filter((context) => !late.includes(context)).toSpliced(Math.max(at, 0), 0, ...late);
}

/** Finds the projects and contexts of a workspace, with no build. The config overrides what the code says. */
export function discover({ home, files, read }: DiscoveryInput): FreshDiscovery {
  const configFile = joinPath(home, CONFIG_FILE);
  const { config, warnings } = parseConfig(read(configFile), configFile);
  const backups = joinPath(home, config.backup.location);
  const sourceFiles = files
    .filter(
      (path) => isWithin(path, home) && isSourcePath(path.slice(home.length)) && !isWithin(path, backups),
    )
    .sort(compareText);
  const projects = readProjects(sourceFiles.filter(isProjectFileName), read);
  const code = readSources(sourceFiles, projects, read);
  const detector = new ContextDetector(code, projects);
  const { contexts: detected, lookalikes } = detector.candidates();

  const projectAt = (written: string): Project | undefined =>
    [...projects, ...[...detected, ...lookalikes].map(({ project }) => project)].find((project) =>
      namesProject(project, joinPath(home, written), written),
    );
  const candidatesOf = (entry: ContextConfig): Candidate[] => {
    const project = entry.projectPath === undefined ? undefined : projectAt(entry.projectPath);
    const isNamed = ({ name, declaration }: Candidate): boolean =>
      sameText(name, entry.name) || sameText(`${declaration?.namespace ?? ''}.${name}`, entry.name);
    // The config has the last word on what is a context.
    const named = (detected.some(isNamed) ? detected : lookalikes).filter(isNamed);
    const inProject = named.filter(
      (found) => project && (found.project === project || found.declaration?.project === project),
    );
    const folders = [home, project?.folder ?? home].map((from) =>
      joinPath(from, entry.migrationsFolder ?? '\0'),
    );
    const inFolder = inProject.filter(
      ({ snapshot }) => snapshot && folders.includes(folderOf(snapshot.path)),
    );
    const found = [inFolder, inProject, project ? [] : named].find((list) => list.length > 0) ?? [];
    if (!project || found.some(({ snapshot }) => snapshot)) return found;
    // A context that has no migration yet, or whose class is in a package, is wherever the config says.
    const declaration = detector.declarationOf(entry.name, project);
    const moved = named.filter(
      (other) => declaration && other.declaration === declaration && !other.snapshot,
    );
    for (const other of moved) if (detected.includes(other)) detected.splice(detected.indexOf(other), 1);
    return [{ name: lastSegment(entry.name), writtenName: entry.name, project, declaration, snapshot: null }];
  };

  const entries = new Map<Candidate, ContextConfig>();
  for (const entry of config.contexts) {
    const found = candidatesOf(entry);
    for (const candidate of found) if (!entries.has(candidate)) entries.set(candidate, entry);
    if (
      found.some(
        ({ declaration, snapshot }) => declaration && !snapshot && detector.isOutsideEfCore(declaration),
      )
    )
      warnings.push(
        `${configFile} lists ${entry.name}, which does not seem to be an EF Core context. If so, remove it.`,
      );
    if (found.length === 0)
      warnings.push(`${configFile} lists ${entry.name}, which is not in this checkout.`);
    else if (entry.projectPath !== undefined && !projectAt(entry.projectPath)) {
      warnings.push(
        `${configFile} puts ${entry.name} in ${entry.projectPath}, which is no project; it was found in ${shownPath(found[0]?.project.folder ?? '')}.`,
      );
    }
  }

  const rivalsOf = new Map<DbContext, readonly Project[]>();
  const build = (candidate: Candidate, entry: ContextConfig | undefined): DbContext => {
    const { project: startup, rivals } =
      entry?.startupProject === undefined
        ? detector.startupOf(candidate)
        : { project: projectAt(entry.startupProject), rivals: [] };
    if (!startup) {
      throw new EfcoreError(
        'bad-config',
        `${configFile} gives ${candidate.name} the startup project ${entry?.startupProject ?? ''}, which does not exist.`,
        'Correct startupProject, or remove it to have it detected.',
      );
    }
    const found = detector.resolve(candidate, startup);
    const database = { ...config.database, ...entry?.database };
    const folder = entry?.migrationsFolder === undefined ? null : joinPath(home, entry.migrationsFolder);
    const inProject = folder !== null && isWithin(folder, found.project.folder);
    const connectionStringName = database.connectionStringName ?? found.connectionStringName;
    // A context's own name for its connection beats a key that is set for them all.
    const key =
      entry?.database?.connectionStringName === undefined
        ? database.connectionKey
        : entry.database.connectionKey;
    const context: DbContext = {
      ...found,
      type: entry?.type ?? shortType(found),
      schema: entry?.schema ?? found.schema,
      migrationsFolder:
        found.snapshot !== null || folder === null
          ? found.migrationsFolder
          : inProject
            ? folder
            : joinPath(found.project.folder, entry?.migrationsFolder ?? ''),
      provider: database.provider ?? found.provider,
      historyTable:
        database.historyTable === undefined ? found.historyTable : parseTableName(database.historyTable),
      connectionStringName,
      connectionKey: key?.replaceAll('__', ':') ?? `ConnectionStrings:${connectionStringName}`,
      connectionKeyFrom:
        (key ?? database.connectionStringName) === undefined ? found.connectionKeyFrom : 'config',
      settingsFile: database.configFile ?? 'appsettings.Local.json',
      launch: {
        framework: entry?.framework ?? null,
        configuration: entry?.configuration ?? null,
        args: entry?.args ?? [],
        env: entry?.env ?? {},
      },
    };
    rivalsOf.set(context, rivals);
    return context;
  };

  const listed = [...entries].map(([candidate, entry]) => build(candidate, entry));
  const unlistedOf = (candidates: readonly Candidate[]): DbContext[] =>
    config.autoDetect
      ? candidates.filter((found) => !entries.has(found)).map((found) => build(found, undefined))
      : [];
  const others = unlistedOf(detected);
  const isListed = ({ declaration }: Candidate): boolean =>
    [...entries.keys()].some((listed) => listed.declaration === declaration);
  const leftOut = unlistedOf(lookalikes.filter((found) => !isListed(found)));
  // A lone context takes the role that the layout gives it.
  const [lone] = others;
  const role =
    lone && listed.length + others.length + leftOut.length === 1 ? layoutOf(projects, others) : null;
  const rank = ({ type }: DbContext): number => (type === 'core' ? 0 : type === 'extensions' ? 2 : 1);
  const unlisted = lone && role ? [{ ...lone, type: role }] : others.sort((a, b) => rank(a) - rank(b));

  const sources = [...entries.values()];
  const typed = new Set(listed.filter((_, at) => sources[at]?.type !== undefined));
  const contexts = withDistinctTypes([...listed, ...unlisted], typed, leftOut);
  const codeOf = (project: Project): readonly SourceFile[] => code.files.get(project) ?? [];
  return {
    config,
    projects,
    codeOf,
    contexts: coreFirst(contexts),
    listed: new Set(contexts.slice(0, listed.length)),
    warnings,
    rivalAppsOf: (context) => [...rivalsOf].find(([built]) => isSameContext(built, context))?.[1] ?? [],
  };
}
