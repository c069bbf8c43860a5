/** Discovery for the commands that only read, kept between runs. It reads every C# file, which is most of their time. */
import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { getOrAdd, isPresent, unique } from '../base/collections.js';
import { fingerprintOf, stampOfFile } from '../git/list-files.js';
import type { Listing } from '../git/list-files.js';
import { HEADER_BYTES, providerOfSnapshot, readHeader } from '../model/header.js';
import { idInName, isDesignerName, isSnapshotName } from '../model/migration/file-names.js';
import { digestOf } from './cache.js';
import type { Cache } from './cache.js';
import type { DbContext } from './context.js';
import type { Discovery } from './discover.js';
import { textReader } from './files.js';
import type { ReadText } from './files.js';
import type { Location } from './location.js';
import type { Project } from './projects.js';
import type { SourceFile } from './sources.js';

const LINKS = ['project', 'classProject', 'startupProject', 'designTimeProject'] as const;

type Link = (typeof LINKS)[number];

/** With numbers for projects, and without the code that sets a context up, which may hold a password. */
interface Stored extends Pick<Discovery, 'warnings'> {
  /** Without the `args` and `env` of its contexts, which may hold one too. */
  readonly config: Discovery['config'];
  /** The files other than C# that were looked for, with their stamps. */
  readonly inputs: readonly (readonly [string, string])[];
  /** Those that have a project file come first. */
  readonly projects: readonly (Omit<Project, 'references'> & {
    readonly references: number[];
    readonly code: string[];
  })[];
  readonly count: number;
  readonly contexts: readonly (Omit<DbContext, Link | 'setup' | 'fixedConnection' | 'launch'> &
    Record<Link, number> & { readonly isListed: boolean })[];
}

function store(discovery: Discovery, inputs: Stored['inputs']): Stored {
  const { config, warnings, contexts, listed, codeOf } = discovery;
  const projects = unique([
    ...discovery.projects,
    ...contexts.flatMap((context) => LINKS.map((link) => context[link])).filter(isPresent),
  ]);
  const numbers = new Map<Project | null, number>(projects.map((project, at) => [project, at]));
  const numberOf = (project: Project | null): number => numbers.get(project) ?? -1;
  return {
    config: {
      ...config,
      contexts: config.contexts.map((entry) => ({ ...entry, args: undefined, env: undefined })),
    },
    warnings,
    inputs,
    count: discovery.projects.length,
    projects: projects.map((project) => ({
      ...project,
      references: project.references.map(numberOf),
      code: codeOf(project).map(({ path }) => path),
    })),
    contexts: contexts.map((context) => ({
      ...context,
      setup: undefined,
      fixedConnection: undefined,
      launch: undefined,
      isListed: listed.has(context),
      ...(Object.fromEntries(LINKS.map((link) => [link, numberOf(context[link])])) as Record<Link, number>),
    })),
  };
}

function revive(stored: Stored, read: ReadText, whole: () => Discovery): Discovery {
  const projects = stored.projects.map((project) => ({ ...project, references: [] as Project[] }));
  stored.projects.forEach(({ references }, at) =>
    projects[at]?.references.push(...references.flatMap((number) => projects[number] ?? [])),
  );
  const contexts = stored.contexts.map(
    (context, at) =>
      ({
        ...context,
        ...Object.fromEntries(LINKS.map((link) => [link, projects[context[link]] ?? null])),
        get setup() {
          return whole().contexts[at]?.setup ?? [];
        },
        get launch() {
          return whole().contexts[at]?.launch;
        },
        get fixedConnection() {
          return whole().contexts[at]?.fixedConnection ?? null;
        },
      }) as unknown as DbContext,
  );
  const code = new Map<Project, SourceFile[]>();
  const pathsOf = (project: Project): string[] => projects.find((other) => other === project)?.code ?? [];
  return {
    config: stored.config,
    warnings: stored.warnings,
    projects: projects.slice(0, stored.count),
    contexts,
    listed: new Set(contexts.filter((_, at) => stored.contexts[at]?.isListed)),
    codeOf: (project) =>
      getOrAdd(code, project, () => pathsOf(project).map((path) => ({ path, text: read(path) ?? '' }))),
  };
}

export function cachedDiscovery(
  { root, home }: Location,
  listing: Listing,
  cache: Cache,
  discover: (read: ReadText) => Discovery,
): Discovery {
  const read = textReader(root);
  // git does not list what changes in a submodule.
  if (existsSync(join(root, '.gitmodules'))) return discover(read);
  // Discovery reads no migration, and of a snapshot only its header, so a new migration keeps the entry.
  const isRead = (path: string): boolean =>
    /\.cs(proj)?$/i.test(path) && !isSnapshotName(path) && !isDesignerName(path) && idInName(path) === null;
  const snapshots = [...listing.keys()].filter(isSnapshotName).map((path) => {
    const head = read(path, HEADER_BYTES) ?? '';
    return [path, readHeader(head), providerOfSnapshot(head)];
  });
  const key = ['discovery', root, home];
  const fingerprint = digestOf(fingerprintOf(root, listing, isRead) + JSON.stringify(snapshots));
  const known = cache.get(key) as (Stored & { fingerprint: string }) | undefined;
  let whole: Discovery | undefined;
  if (
    known?.fingerprint === fingerprint &&
    known.inputs.every(([path, stamp]) => stampOfFile(root, path) === stamp)
  )
    return revive(known, read, () => (whole ??= discover(read)));

  const inputs = new Map<string, string>();
  const found = discover((path, maxBytes) => {
    if (!/\.cs$/i.test(path)) inputs.set(path, stampOfFile(root, path));
    return read(path, maxBytes);
  });
  if (found.projects.every(({ problem }) => !problem))
    cache.set(key, { ...store(found, [...inputs]), fingerprint });
  return found;
}
