import { groupBy, unique } from '../base/collections.js';
import { fileNameOf, folderOf, foldersUpFrom } from '../base/paths.js';
import { HEADER_BYTES, isOfOtherProvider, providerOfSnapshot, readHeader } from '../model/header.js';
import type { Header } from '../model/header.js';
import { idInName, isDesignerName, isSnapshotName } from '../model/migration/file-names.js';
import { PROVIDER_METHODS } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import type { ReadText } from './files.js';
import { bareProject, closureOf, projectFinder } from './projects.js';
import type { Project } from './projects.js';
import { PROVIDER_CALL, readSourceFacts } from './source-facts.js';
import type { ClassFacts, Setup } from './source-facts.js';

export interface SnapshotFile extends Header {
  readonly path: string;
  readonly project: Project;
  readonly provider: Provider | null;
  /** Its provider is one that efcore has no dialect of. */
  readonly isOfOtherProvider: boolean;
}

export interface ContextClass extends ClassFacts {
  readonly project: Project;
}

/** A context before its options are known. */
export interface Candidate {
  readonly name: string;
  readonly writtenName: string;
  readonly project: Project;
  readonly declaration: ContextClass | null;
  readonly snapshot: SnapshotFile | null;
}

export interface SourceFile {
  readonly path: string;
  readonly text: string;
}

/** What the C# files of a workspace say about its contexts. */
export interface Sources {
  readonly snapshots: readonly SnapshotFile[];
  /** Each part of a partial class is listed. */
  readonly contextClasses: readonly ContextClass[];
  /** Those and the other classes in the files that speak of contexts. */
  readonly classes: readonly ContextClass[];
  /** The classes that a health check names. */
  readonly checked: ReadonlySet<string>;
  readonly setups: readonly (Setup & { readonly project: Project })[];
  /** The files that were read. */
  readonly files: ReadonlyMap<Project, readonly SourceFile[]>;
}

const MENTIONS_CONTEXT = new RegExp(
  String.raw`DbContext|\bAdd(?:${PROVIDER_METHODS})\s*<|${PROVIDER_CALL.source}`,
);

export function hasFactory({ setups }: Sources, context: string, project: Project): boolean {
  return setups.some(
    (setup) => setup.kind === 'factory' && setup.context === context && setup.project === project,
  );
}

/** A base in a package can only be known by its name. */
const isFactoryBase = (name: string | null): boolean => /^(?!I[A-Z])\w*DesignTime\w*Factory/.test(name ?? '');

/** The design-time factories, each with the code of its bases, from which it may have the interface. */
function factoriesAmong(classes: readonly ContextClass[]): Sources['setups'] {
  const byName = groupBy(classes, ({ name }) => name);
  return classes
    .filter(({ concrete }) => concrete)
    .flatMap((found) => {
      const lineage = [found];
      for (const { baseName, project } of lineage) {
        const bases = (byName.get(baseName ?? '') ?? []).filter((base) => !lineage.includes(base));
        const visible = bases.length > 0 ? [...closureOf(project)] : [];
        const nearest = visible.find((member) => bases.some((base) => base.project === member));
        lineage.push(...bases.filter((base) => base.project === nearest));
      }
      const made = lineage.flatMap(({ makes }) => makes);
      const inherits = made.length > found.makes.length || isFactoryBase(lineage.at(-1)?.baseName ?? null);
      const contexts = [...made, ...(inherits ? lineage.flatMap(({ baseArguments }) => baseArguments) : [])];
      return unique(contexts).map((context) => ({
        kind: 'factory' as const,
        context,
        text: lineage.map(({ text }) => text).join('\n'),
        method: null,
        isConditional: false,
        project: found.project,
      }));
    });
}

/** Every project is read, because EF Core may come in through a package of any name. */
function readCode(project: Project, paths: readonly string[], read: ReadText): SourceFile[] {
  if (project.kind === 'test') return [];
  const code = paths.filter(
    (path) => !isSnapshotName(path) && !isDesignerName(path) && idInName(path) === null,
  );
  return code.map((path) => ({ path, text: read(path) ?? '' }));
}

/** For migrations with no .csproj above them: the folder that holds the Migrations folder. */
function standInProject(snapshot: string): Project {
  const migrations = foldersUpFrom(folderOf(snapshot)).findLast((folder) =>
    /^migrations$/i.test(fileNameOf(folder)),
  );
  return bareProject(null, folderOf(migrations ?? snapshot));
}

export function readSources(files: readonly string[], projects: readonly Project[], read: ReadText): Sources {
  const csharp = files.filter((path) => /\.cs$/i.test(path));
  const inProject = projectFinder(projects);
  const standIns = csharp.filter((path) => isSnapshotName(path) && !inProject(path)).map(standInProject);
  const inStandIn = projectFinder(standIns);

  const snapshots: SnapshotFile[] = [];
  const code = new Map<Project, SourceFile[]>();
  for (const [project, paths] of groupBy(csharp, (path) => inProject(path) ?? inStandIn(path))) {
    if (!project) continue;
    code.set(project, readCode(project, paths, read));
    for (const path of paths.filter(isSnapshotName)) {
      const head = read(path, HEADER_BYTES);
      if (head === null) continue;
      const header = readHeader(head);
      // One that is empty or cut short is still a snapshot, to be reported when it is read.
      const isOtherCode = !header.isSnapshot && header.context === null && /\bclass\s[^]*\}/.test(head);
      if (!isOtherCode)
        snapshots.push({
          ...header,
          path,
          project,
          provider: providerOfSnapshot(head),
          isOfOtherProvider: isOfOtherProvider(head),
        });
    }
  }

  const classes: ContextClass[] = [];
  const setups: Sources['setups'][number][] = [];
  const checked = new Set<string>();
  const unread = new Map([...code].map(([project, own]) => [project, new Set(own.map(({ text }) => text))]));
  const scan = (pattern: RegExp): void => {
    for (const [project, texts] of unread) {
      for (const text of [...texts].filter((candidate) => pattern.test(candidate))) {
        texts.delete(text);
        const facts = readSourceFacts(text);
        classes.push(...facts.classes.map((found) => ({ ...found, project })));
        setups.push(...facts.registrations.map((found) => ({ ...found, project })));
        for (const name of facts.checked) checked.add(name);
      }
    }
  };

  // A context derives from DbContext by any number of steps, some of which may be in packages.
  const names = new Set<string>();
  const isContext = ({ name, baseName, text }: ContextClass): boolean =>
    baseName !== null &&
    (names.has(baseName) ||
      (/DbContext$/.test(baseName) && !/^I[A-Z]/.test(baseName)) ||
      (!/^I[A-Z]/.test(baseName) && new RegExp(String.raw`DbContextOptions\s*<\s*${name}\s*>`).test(text)));
  // So does a factory from the class that has the interface.
  const factories = new Set<string>();
  const isFactory = ({ baseName, makes }: ContextClass): boolean =>
    makes.length > 0 || factories.has(baseName ?? '');
  scan(MENTIONS_CONTEXT);
  for (;;) {
    const contexts = classes.filter((candidate) => !names.has(candidate.name) && isContext(candidate));
    const bases = classes.filter((base) => !base.concrete && !factories.has(base.name) && isFactory(base));
    const found = [...contexts, ...bases];
    if (found.length === 0) break;
    for (const { name } of contexts) names.add(name);
    for (const { name } of bases) factories.add(name);
    scan(
      new RegExp(String.raw`(?:class\s+|:\s*(?:[\w.]+\.)?)(?:${found.map(({ name }) => name).join('|')})\b`),
    );
  }
  const keyOf = ({ project, name }: ContextClass): string => `${project.folder}\0${name}`;
  const keys = new Set(classes.filter(isContext).map(keyOf));
  return {
    snapshots,
    contextClasses: classes.filter((part) => keys.has(keyOf(part))),
    classes,
    checked,
    setups: [...factoriesAmong(classes), ...setups],
    files: code,
  };
}
