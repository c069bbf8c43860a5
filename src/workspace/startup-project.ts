import { best, getOrAdd, unique } from '../base/collections.js';
import { lastSegment } from '../base/text.js';
import { codeOnly } from '../model/csharp/lexical.js';
import { staticMethodAt } from './code-scopes.js';
import { isApp, isGateway, isProxy, isSample, isTestRig } from './project-roles.js';
import { closureOf, hasDesignPackage } from './projects.js';
import type { Project } from './projects.js';
import { hasFactory } from './sources.js';
import type { Candidate, Sources } from './sources.js';

export interface Startup {
  readonly project: Project;
  /** The other apps that could as well be the one. */
  readonly rivals: readonly Project[];
}

/** Picks the app that runs a context: one that references its migrations, by preference one that registers it. */
export class StartupFinder {
  private readonly callers = new Map<Project, Map<string, (string | null)[]>>();

  constructor(
    private readonly sources: Sources,
    private readonly projects: readonly Project[],
  ) {}

  startupOf(candidate: Candidate): Startup {
    const { name, project, declaration } = candidate;
    const known = new Map<Project, boolean>();
    const registers = (app: Project): boolean => getOrAdd(known, app, () => this.registers(app, name));
    const uses = (app: Project): boolean =>
      app === project || registers(app) || this.filesWith(app, name).length > 0;
    const inLibrary = [project, declaration?.project].some(
      (own) => own && hasFactory(this.sources, name, own),
    );

    const possible = this.appsOf(candidate);
    const products = possible.filter(
      (app) => !isTestRig(app, project) && !isSample(app, project) && (!isGateway(app) || uses(app)),
    );
    const startsItself =
      hasDesignPackage(project) && (inLibrary || /\bOnConfiguring\b/.test(declaration?.text ?? ''));
    // A name may mislead, and any app that can make the context is better than a library that cannot.
    const willDo = (app: Project): boolean => {
      if (isTestRig(app, project)) return hasDesignPackage(app) && registers(app);
      return registers(app) || (hasDesignPackage(app) && !isProxy(app));
    };
    const apps = products.length > 0 || startsItself ? products : possible.filter(willDo);
    if (apps.length < 2) return { project: apps[0] ?? project, rivals: [] };

    const registering = apps.filter((app) => registers(app) || hasFactory(this.sources, name, app));
    // The Design package is of no use in an app that cannot make the context, or when the library has it too.
    const canMake = (app: Project): boolean =>
      registering.length === 0 || (inLibrary && !startsItself) || uses(app);
    const score = (app: Project): number =>
      128 * Number(!isTestRig(app, project)) +
      64 * Number(hasDesignPackage(app) && canMake(app)) +
      32 * Number(registering.includes(app)) +
      16 * Number(this.sources.setups.some((setup) => setup.context === name && setup.project === app)) +
      8 * Number(app === project) +
      4 * Number(!isGateway(app)) +
      2 * Number(app.kind === 'web') +
      Number(app.references.includes(project));
    const picked = best(apps, score) ?? project;
    const rivals = registering.length > 0 ? registering : apps;
    return { project: picked, rivals: picked === project ? [] : rivals.filter((app) => app !== picked) };
  }

  private appsOf({ name, project }: Candidate): Project[] {
    const holders = this.sources.snapshots
      .filter((snapshot) => lastSegment(snapshot.context ?? '') === name && snapshot.project !== project)
      .map((snapshot) => snapshot.project);
    return this.projects.filter((app) => {
      if (!isApp(app) || !closureOf(app).has(project)) return false;
      // An app with one set of migrations for each provider picks at run time, so a factory beside them knows better.
      return (
        app === project ||
        !hasFactory(this.sources, name, project) ||
        !holders.some((other) => closureOf(app).has(other))
      );
    });
  }

  /** Whether an app registers a context, itself or through any number of static methods in its libraries. */
  private registers(app: Project, context: string): boolean {
    const visible = closureOf(app);
    const steps = this.sources.setups
      .filter((setup) => setup.kind === 'registration' && setup.context === context)
      .filter(({ project }) => visible.has(project))
      .map(({ project, method }) => ({ project, method }));
    for (const { project, method } of steps) {
      if (project === app) return true;
      if (method === null || method === 'Main') continue;
      for (const caller of [...visible].filter((member) => closureOf(member).has(project))) {
        for (const next of this.callersIn(caller, method)) {
          if (!steps.some((step) => step.project === caller && step.method === next))
            steps.push({ project: caller, method: next });
        }
      }
    }
    return false;
  }

  /** The static methods of a project that call a method; null for a call from anywhere else. */
  private callersIn(project: Project, method: string): (string | null)[] {
    const ofProject = getOrAdd(this.callers, project, () => new Map<string, (string | null)[]>());
    return getOrAdd(ofProject, method, () => {
      const call = new RegExp(
        String.raw`\b${method}(?<=(?:[.;{})]|=>|\breturn|\bawait)\s*${method})\s*[<(]`,
        'g',
      );
      return unique(
        this.filesWith(project, method)
          .map(codeOnly)
          .flatMap((code) => [...code.matchAll(call)].map(({ index }) => staticMethodAt(code, index))),
      );
    });
  }

  private filesWith(project: Project, word: string): string[] {
    return (this.sources.files.get(project) ?? [])
      .map(({ text }) => text)
      .filter((text) => text.includes(word));
  }
}
