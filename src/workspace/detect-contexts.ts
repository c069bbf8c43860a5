import { best, uniqueBy } from '../base/collections.js';
import { fileNameOf, folderOf, joinPath } from '../base/paths.js';
import { lastSegment } from '../base/text.js';
import { ContextOptions, providerOfPackages } from './context-options.js';
import type { DbContext } from './context.js';
import { closureOf, hasDesignPackage } from './projects.js';
import type { Project } from './projects.js';
import type { ContextClass, SnapshotFile, Sources } from './sources.js';

/** A context before its options are known. */
export interface Candidate {
  readonly name: string;
  readonly writtenName: string;
  readonly project: Project;
  readonly declaration: ContextClass | null;
  readonly snapshot: SnapshotFile | null;
}

const qualify = ({ namespace, name }: ContextClass): string =>
  namespace === '' ? name : `${namespace}.${name}`;

/** Works out contexts and their options from what the sources say. */
export class ContextDetector {
  constructor(
    private readonly sources: Sources,
    private readonly projects: readonly Project[],
  ) {}

  candidates(): Candidate[] {
    const { snapshots, contextClasses, setups } = this.sources;
    const withSnapshot = snapshots.map((snapshot): Candidate => {
      const writtenName = snapshot.context ?? fileNameOf(snapshot.path).replace(/ModelSnapshot\.cs$/i, '');
      const { project } = snapshot;
      const declaration = this.declarationOf(writtenName, project, snapshot.namespaces);
      return { name: lastSegment(writtenName), writtenName, project, snapshot, declaration };
    });
    const taken = new Set(withSnapshot.map(({ declaration }) => declaration && this.identityOf(declaration)));
    const isOnlyABase = ({ name }: ContextClass): boolean =>
      contextClasses.some(({ baseName }) => baseName === name) &&
      !setups.some(({ context }) => context === name);
    const withoutSnapshot = uniqueBy(contextClasses, (found) => this.identityOf(found))
      .filter((found) => !taken.has(this.identityOf(found)) && !isOnlyABase(found))
      .filter((found) => this.partsOf(found).every(({ concrete }) => concrete))
      .map((declaration): Candidate => {
        const { name, project } = declaration;
        const own = { name, writtenName: name, project, declaration, snapshot: null };
        const assembly = this.optionsOf(own, this.startupOf(own)).migrationsAssembly();
        return {
          ...own,
          project: this.projects.find(({ assemblyName }) => assemblyName === assembly) ?? project,
        };
      });
    return [...withSnapshot, ...withoutSnapshot];
  }

  /** The class that a name means in a project that sees `namespaces`. */
  declarationOf(
    writtenName: string,
    project: Project,
    namespaces: readonly string[] = [],
  ): ContextClass | null {
    const visible = [...closureOf(project)];
    const matches = this.sources.contextClasses.filter(
      (found) => `.${qualify(found)}`.endsWith(`.${writtenName}`) && visible.includes(found.project),
    );
    const isImported = ({ namespace }: ContextClass): boolean => namespaces.includes(namespace);
    return (
      best(matches, (found) => Number(isImported(found)) * visible.length - visible.indexOf(found.project)) ??
      null
    );
  }

  /** The app that runs a context: one that references its migrations, by preference one that registers it. */
  startupOf({ name, project }: Candidate): Project {
    const holders = this.sources.snapshots
      .filter((snapshot) => lastSegment(snapshot.context ?? '') === name && snapshot.project !== project)
      .map((snapshot) => snapshot.project);
    const apps = this.projects.filter((app) => {
      if ((app.kind !== 'web' && app.kind !== 'program') || !closureOf(app).has(project)) return false;
      // An app with one set of migrations for each provider picks at run time, so a factory beside them knows better.
      return (
        app === project ||
        !this.hasFactory(name, project) ||
        !holders.some((other) => closureOf(app).has(other))
      );
    });
    const registers = (app: Project): boolean =>
      this.sources.setups.some((setup) => setup.context === name && setup.project === app);
    const score = (app: Project): number =>
      16 * Number(hasDesignPackage(app)) +
      8 * Number(registers(app)) +
      4 * Number(app === project) +
      2 * Number(app.kind === 'web') +
      Number(app.references.includes(project));
    return best(apps, score) ?? project;
  }

  resolve(
    candidate: Candidate,
    startupProject: Project,
  ): Omit<DbContext, 'type' | 'settingsFile' | 'connectionKey' | 'launch'> {
    const { name, writtenName, project, declaration, snapshot } = candidate;
    const options = this.optionsOf(candidate, startupProject);
    const startsItself =
      !hasDesignPackage(startupProject) && hasDesignPackage(project) && this.hasFactory(name, project);
    return {
      name,
      qualifiedName: declaration ? qualify(declaration) : writtenName,
      project,
      classProject: declaration?.project ?? null,
      startupProject,
      designTimeProject: startsItself ? project : startupProject,
      snapshot: snapshot?.path ?? null,
      migrationsFolder: snapshot ? folderOf(snapshot.path) : joinPath(project.folder, 'Migrations'),
      provider:
        snapshot?.provider ??
        options.provider() ??
        providerOfPackages(project) ??
        providerOfPackages(startupProject),
      schema: snapshot?.defaultSchema ?? options.defaultSchema(),
      historyTable: options.historyTable(),
      connectionStringName: options.connectionStringName() ?? 'DefaultConnection',
      connectionKeyFrom: options.connectionStringName() === null ? 'default' : 'code',
      fixedConnection: options.fixedConnection(),
      setup: options.pieces,
    };
  }

  private identityOf(found: ContextClass): string {
    return `${found.project.folder}\0${qualify(found)}`;
  }

  private partsOf(declaration: ContextClass): ContextClass[] {
    return this.sources.contextClasses.filter(
      (found) => this.identityOf(found) === this.identityOf(declaration),
    );
  }

  private hasFactory(name: string, project: Project): boolean {
    return this.sources.setups.some(
      (setup) => setup.kind === 'factory' && setup.context === name && setup.project === project,
    );
  }

  /** In the order that EF Core consults them: a factory, the app's registration, the class and its bases. */
  private optionsOf({ name, project, declaration }: Candidate, startup: Project): ContextOptions {
    const visible = [...new Set([project, ...closureOf(startup), ...closureOf(project)])];
    const setups = this.sources.setups
      .filter((setup) => setup.context === name && visible.includes(setup.project))
      .sort(
        (a, b) =>
          Number(b.kind === 'factory') - Number(a.kind === 'factory') ||
          visible.indexOf(a.project) - visible.indexOf(b.project),
      );
    const parts: ContextClass[] = [];
    for (let next = declaration; next && !parts.includes(next);) {
      const own = this.partsOf(next);
      parts.push(...own);
      const baseName = own.find((part) => part.baseName !== null)?.baseName;
      next = baseName ? this.declarationOf(baseName, next.project) : null;
    }
    return new ContextOptions(
      [...setups, ...parts].map(({ text }) => text),
      visible.flatMap((member) => this.sources.files.get(member) ?? []).map(({ text }) => text),
      [...this.sources.setups, ...this.sources.contextClasses].map(({ text }) => text),
    );
  }
}
