import { best, getOrAdd, groupBy, unique, uniqueBy } from '../base/collections.js';
import { fileNameOf, folderOf, joinPath } from '../base/paths.js';
import { lastSegment } from '../base/text.js';
import type { Provider } from '../sql/providers.js';
import { ContextOptions } from './context-options.js';
import type { DbContext } from './context.js';
import { designTimeProjectOf } from './design-time-project.js';
import { isOnlyForTests, isOutsideEfCore } from './lookalikes.js';
import type { Lineage } from './lookalikes.js';
import { closureOf } from './projects.js';
import type { Project } from './projects.js';
import { providerOfPackages } from './provider-signs.js';
import type { Setup } from './source-facts.js';
import type { Candidate, ContextClass, Sources } from './sources.js';
import { StartupFinder } from './startup-project.js';
import type { Startup } from './startup-project.js';

const qualify = ({ namespace, name }: ContextClass): string =>
  namespace === '' ? name : `${namespace}.${name}`;

const identityOf = (found: ContextClass): string => `${found.project.folder}\0${qualify(found)}`;

function providerOf(
  { project, snapshot }: Candidate,
  app: Project,
  options: ContextOptions,
): Provider | null {
  if (snapshot?.provider || snapshot?.isOfOtherProvider) return snapshot.provider;
  const [picked, rival] = options.providers();
  if (picked === undefined) return providerOfPackages(project) ?? providerOfPackages(app);
  if (picked !== null && rival === undefined) return picked;
  // The code picks when it is built or run, and only migrations that exist are bound to their project's provider.
  return snapshot && rival !== undefined ? providerOfPackages(project) : null;
}

/** Works out contexts and their options from what the sources say. */
export class ContextDetector {
  private readonly startups: StartupFinder;
  private readonly lineages = new Map<ContextClass, Lineage>();

  constructor(
    private readonly sources: Sources,
    private readonly projects: readonly Project[],
  ) {
    this.startups = new StartupFinder(sources, projects);
  }

  /** The contexts, and the classes that only look like one. */
  candidates(): { contexts: Candidate[]; lookalikes: Candidate[] } {
    const { snapshots, contextClasses, setups, checked } = this.sources;
    const withSnapshot = snapshots.map((snapshot): Candidate => {
      const writtenName = snapshot.context ?? fileNameOf(snapshot.path).replace(/ModelSnapshot\.cs$/i, '');
      const { project } = snapshot;
      const declaration = this.declarationOf(writtenName, project, snapshot.namespaces);
      return { name: lastSegment(writtenName), writtenName, project, snapshot, declaration };
    });
    const taken = new Set(withSnapshot.map(({ declaration }) => declaration && identityOf(declaration)));
    const classes = uniqueBy(contextClasses, identityOf);
    const holders = unique([...snapshots, ...classes].map(({ project }) => project));
    const forTests = holders.filter((project) => isOnlyForTests(project, holders, this.projects));
    const derivedFrom = (base: ContextClass): ContextClass[] =>
      classes.filter(
        (other) =>
          !forTests.includes(other.project) &&
          this.lineageOf(other)[1]?.some((part) => identityOf(part) === identityOf(base)),
      );
    const isOnlyABase = (found: ContextClass): boolean =>
      derivedFrom(found).length > 0 &&
      !setups.some(({ context, project }) => context === found.name && closureOf(project).has(found.project));
    // Such a base is what the app runs, and yet its migrations are those of a derived class for each provider.
    const isMigratedByDerived = (found: ContextClass): boolean => {
      const derived = derivedFrom(found).map(identityOf);
      const chains = withSnapshot.filter(
        ({ declaration }) => declaration && derived.includes(identityOf(declaration)),
      );
      return unique(chains.map(({ snapshot }) => snapshot?.provider)).length > 1;
    };

    const contexts = [...withSnapshot];
    const lookalikes: Candidate[] = [];
    for (const found of classes) {
      if (taken.has(identityOf(found)) || !this.partsOf(found).every(({ concrete }) => concrete)) continue;
      const isBase = isOnlyABase(found);
      if (isBase && !checked.has(found.name)) continue;
      const isLookalike =
        isBase ||
        forTests.includes(found.project) ||
        isMigratedByDerived(found) ||
        this.isOutsideEfCore(found);
      (isLookalike ? lookalikes : contexts).push(this.withoutSnapshot(found));
    }
    return { contexts, lookalikes };
  }

  isOutsideEfCore(found: ContextClass): boolean {
    return isOutsideEfCore(found, this.lineageOf(found), this.sources);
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

  startupOf(candidate: Candidate): Startup {
    return this.startups.startupOf(candidate);
  }

  resolve(
    candidate: Candidate,
    startupProject: Project,
  ): Omit<DbContext, 'type' | 'settingsFile' | 'connectionKey' | 'launch'> {
    const { name, writtenName, project, declaration, snapshot } = candidate;
    const options = this.optionsOf(candidate, startupProject);
    const connectionStringName = options.connectionStringName();
    return {
      name,
      qualifiedName: declaration ? qualify(declaration) : writtenName,
      project,
      classProject: declaration?.project ?? null,
      startupProject,
      designTimeProject: designTimeProjectOf(candidate, startupProject, this.sources),
      snapshot: snapshot?.path ?? null,
      migrationsFolder: snapshot ? folderOf(snapshot.path) : joinPath(project.folder, 'Migrations'),
      provider: providerOf(candidate, startupProject, options),
      schema: snapshot?.defaultSchema ?? options.defaultSchema(),
      historyTable: options.historyTable(),
      connectionStringName: connectionStringName ?? 'DefaultConnection',
      connectionKeyFrom: connectionStringName === null ? 'default' : 'code',
      fixedConnection: options.fixedConnection(),
      setup: options.pieces,
    };
  }

  private withoutSnapshot(declaration: ContextClass): Candidate {
    const { name, project } = declaration;
    const own = { name, writtenName: name, project, declaration, snapshot: null };
    const assembly = this.optionsOf(own, this.startupOf(own).project).migrationsAssembly();
    return {
      ...own,
      project: this.projects.find(({ assemblyName }) => assemblyName === assembly) ?? project,
    };
  }

  private partsOf(declaration: ContextClass): ContextClass[] {
    return this.sources.classes.filter(
      (found) => found.name === declaration.name && identityOf(found) === identityOf(declaration),
    );
  }

  private lineageOf(declaration: ContextClass): Lineage {
    return getOrAdd(this.lineages, declaration, () => {
      const lineage = [this.partsOf(declaration)];
      for (const parts of lineage) {
        const visible = parts[0] ? [...closureOf(parts[0].project)] : [];
        const bases = this.sources.classes.filter(
          (found) =>
            parts.some(({ baseName }) => baseName === found.name) &&
            visible.includes(found.project) &&
            !lineage.flat().includes(found),
        );
        const base = best(bases, ({ project }) => -visible.indexOf(project));
        if (base) lineage.push(this.partsOf(base));
      }
      return lineage;
    });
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
    const parts = declaration ? this.lineageOf(declaration).flat() : [];
    // The registrations of one project are alternatives, of which the app picks one as it runs.
    const levels = groupBy(setups, ({ kind, project }) => `${kind} ${project.folder}`).values();
    // One for a type parameter is in a helper, and belongs to no context in particular.
    const isOwn = ({ context }: Setup): boolean =>
      !/^T([A-Z]|$)/.test(context) || this.sources.contextClasses.some((found) => found.name === context);
    return new ContextOptions(
      [...levels, ...parts.map(({ text }) => [{ text, isConditional: false }])],
      visible.flatMap((member) => this.sources.files.get(member) ?? []).map(({ text }) => text),
      [...this.sources.setups.filter(isOwn), ...this.sources.contextClasses].map(({ text }) => text),
    );
  }
}
