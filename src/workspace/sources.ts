import { groupBy } from '../base/collections.js';
import { fileNameOf, folderOf, foldersUpFrom } from '../base/paths.js';
import { HEADER_BYTES, providerOfSnapshot, readHeader } from '../model/header.js';
import type { Header } from '../model/header.js';
import { idInName, isDesignerName, isSnapshotName } from '../model/migration/file-names.js';
import { PROVIDER_METHODS } from '../sql/providers.js';
import type { Provider } from '../sql/providers.js';
import type { ReadText } from './files.js';
import { bareProject, projectFinder } from './projects.js';
import type { Project } from './projects.js';
import { readSourceFacts } from './source-facts.js';
import type { ClassFacts, Setup } from './source-facts.js';

export interface SnapshotFile extends Header {
  readonly path: string;
  readonly project: Project;
  readonly provider: Provider | null;
}

export interface ContextClass extends ClassFacts {
  readonly project: Project;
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
  readonly setups: readonly (Setup & { readonly project: Project })[];
  /** The files that were read. */
  readonly files: ReadonlyMap<Project, readonly SourceFile[]>;
}

const MENTIONS_CONTEXT = new RegExp(String.raw`DbContext|\bAdd(?:${PROVIDER_METHODS})\s*<`);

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
      if (!isOtherCode) snapshots.push({ ...header, path, project, provider: providerOfSnapshot(head) });
    }
  }

  const classes: ContextClass[] = [];
  const setups: Sources['setups'][number][] = [];
  const unread = new Map([...code].map(([project, own]) => [project, new Set(own.map(({ text }) => text))]));
  const scan = (pattern: RegExp): void => {
    for (const [project, texts] of unread) {
      for (const text of [...texts].filter((candidate) => pattern.test(candidate))) {
        texts.delete(text);
        const facts = readSourceFacts(text);
        classes.push(...facts.classes.map((found) => ({ ...found, project })));
        setups.push(...facts.setups.map((found) => ({ ...found, project })));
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
  scan(MENTIONS_CONTEXT);
  for (;;) {
    const found = classes.filter((candidate) => !names.has(candidate.name) && isContext(candidate));
    if (found.length === 0) break;
    for (const { name } of found) names.add(name);
    scan(
      new RegExp(String.raw`(?:class\s+|:\s*(?:[\w.]+\.)?)(?:${found.map(({ name }) => name).join('|')})\b`),
    );
  }
  const contextClasses = classes.filter((part) =>
    classes.some((other) => other.name === part.name && other.project === part.project && isContext(other)),
  );
  return { snapshots, contextClasses, setups, files: code };
}
