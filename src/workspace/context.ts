import { shownPath } from '../base/paths.js';
import type { TableName } from '../sql/names.js';
import type { Provider } from '../sql/providers.js';
import { hasDesignPackage } from './projects.js';
import type { Project } from './projects.js';

/** A DbContext with one set of migrations. A class that has migrations in three projects is three contexts. */
export interface DbContext {
  readonly name: string;
  readonly qualifiedName: string;
  /** The short name: `core`, `extensions`, `shop`. */
  readonly type: string;
  /** The project that holds the migrations. */
  readonly project: Project;
  /** The project that declares the class. Null when it comes from a package. */
  readonly classProject: Project | null;
  /** The app whose settings give the connection, and which gets the Nx targets. */
  readonly startupProject: Project;
  /** What is built to get the context: a library with a design-time factory where that will do, or else the app. */
  readonly designTimeProject: Project;
  readonly snapshot: string | null;
  readonly migrationsFolder: string;
  readonly provider: Provider | null;
  readonly schema: string | null;
  /** Null when the code computes it at run time. */
  readonly historyTable: TableName | null;
  readonly connectionStringName: string;
  /** The setting that holds the connection, as a rule `ConnectionStrings:<connectionStringName>`. */
  readonly connectionKey: string;
  /** Whether the config states that setting, the context's set-up reads it, or it is only the usual one. */
  readonly connectionKeyFrom: 'config' | 'code' | 'default';
  /** A connection string that the code fixes. It may hold a password. */
  readonly fixedConnection: string | null;
  /** The code that gives the context its options. */
  readonly setup: readonly string[];
  /** The first settings file to look in. */
  readonly settingsFile: string;
  /** What the config says of building and starting the app. `args` and `env` may hold a password. */
  readonly launch: Launch;
}

export interface Launch {
  readonly framework: string | null;
  readonly configuration: string | null;
  readonly args: readonly string[];
  readonly env: Readonly<Record<string, string>>;
}

/** Also true of a context and its copy with another provider, or from a later reading of the workspace. */
export function isSameContext(a: DbContext, b: DbContext): boolean {
  return (
    a.qualifiedName === b.qualifiedName &&
    a.project.folder === b.project.folder &&
    a.migrationsFolder === b.migrationsFolder
  );
}

/** The project that `dotnet ef` can start, and in whose folder the context is made: the app, where it has the Design package. */
export function runningProject({ startupProject, designTimeProject }: DbContext): Project {
  return hasDesignPackage(startupProject) ? startupProject : designTimeProject;
}

/** A context as results and JSON name it. */
export interface ContextSummary {
  readonly name: string;
  /** The folder of the project that holds the migrations. */
  readonly project: string;
  readonly snapshot: string | null;
  readonly type: string;
  readonly startupProject: string;
  readonly provider: Provider | null;
}

export function summaryOf({
  name,
  project,
  snapshot,
  type,
  startupProject,
  provider,
}: DbContext): ContextSummary {
  return {
    name,
    project: shownPath(project.folder),
    snapshot,
    type,
    startupProject: shownPath(startupProject.folder),
    provider,
  };
}

export function describeContext({ name, type, project }: DbContext): string {
  return `${name} (${type}) in ${shownPath(project.folder)}`;
}
