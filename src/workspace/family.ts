import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { unique } from '../base/collections.js';
import { idInName, isDesignerName } from '../model/migration/file-names.js';
import { dialectOf } from '../sql/providers.js';
import { isSameContext } from './context.js';
import type { DbContext } from './context.js';
import { shortType } from './context-types.js';
import type { Discovery } from './discover.js';
import { textReader, walkFiles } from './files.js';
import { closureOf } from './projects.js';
import type { Project } from './projects.js';
import { readSourceFacts } from './source-facts.js';

/** The contexts that are one class with a set of migrations for each provider. Without such others, it alone. */
export function familyOf(contexts: readonly DbContext[], context: DbContext): DbContext[] {
  return contexts.filter(
    ({ qualifiedName, classProject }) =>
      qualifiedName === context.qualifiedName && classProject === context.classProject,
  );
}

/** One model, with a set of migrations for each provider. */
export interface Family {
  /** The class that has the model. */
  readonly name: string;
  /** What stands for `{context}` in the name of a migration that all members get. */
  readonly type: string;
  /** In the workspace's order. A context with no relatives is the only member of its family. */
  readonly members: readonly DbContext[];
}

type Code = Pick<Discovery, 'contexts' | 'codeOf'> & { readonly root: string };

interface ModelClass {
  readonly name: string;
  readonly project: Project;
}

const haveOwnProviders = (contexts: readonly DbContext[]): boolean =>
  unique(contexts.map(({ provider }) => provider)).length === contexts.length;

/** The nearest class that declares a `DbSet`, among `name` and its bases. Null when the workspace has none. */
function modelClassOf(
  code: Code,
  name: string,
  from: Project,
  seen: readonly string[] = [],
): ModelClass | null {
  for (const project of seen.includes(name) ? [] : closureOf(from)) {
    const parts = code
      .codeOf(project)
      .filter(({ text }) => text.includes(`class ${name}`))
      .flatMap(({ text }) => readSourceFacts(text).classes)
      .filter((found) => found.name === name);
    if (parts.length === 0) continue;
    if (unique(parts.map(({ namespace }) => namespace)).length > 1) return null;
    if (parts.some(({ text }) => /\bDbSet\s*</.test(text))) return { name, project };
    const baseName = parts.find((part) => part.baseName !== null)?.baseName;
    return baseName ? modelClassOf(code, baseName, project, [...seen, name]) : null;
  }
  return null;
}

/** Works a thing out once for each context of a workspace. */
function once<T>(work: (code: Code, context: DbContext) => T): typeof work {
  const known = new WeakMap<DbContext, { value: T }>();
  return (code, context) => {
    const result = known.get(context) ?? { value: work(code, context) };
    known.set(context, result);
    return result.value;
  };
}

const modelClassOfContext = once(
  (code, { name, classProject }) => classProject && modelClassOf(code, name, classProject),
);

/** A snapshot of a model with no migration beside it: that provider's database is made in another way. */
const isScaffold = once(({ root }, { snapshot, project, migrationsFolder }) => {
  if (snapshot === null || !existsSync(join(root, snapshot))) return false;
  const hasMigrations = (folder: string): boolean =>
    walkFiles(root, folder).some((path) => idInName(path) !== null || isDesignerName(path));
  if (hasMigrations(migrationsFolder) || hasMigrations(project.folder)) return false;
  return (textReader(root)(snapshot) ?? '').includes('.Entity(');
});

/** `SqliteContext` and `PgBlogContext` are variants of `BlogContext`. `AuditContext` only borrows from it. */
function isNamedAsVariant({ name, provider }: DbContext, base: string): boolean {
  const words = provider === null ? [] : [provider, ...dialectOf(provider).signs.methods];
  return [
    shortType({ name: base, schema: null }),
    ...words.map((word) => word.slice(0, 6).toLowerCase()),
  ].some((word) => name.toLowerCase().includes(word));
}

/** EF Core's other layout: a class for each provider, which adds no `DbSet` to a common base. */
function derivedFamilyOf(code: Code, context: DbContext): Omit<Family, 'type'> | null {
  if (code.contexts.every(({ provider }) => provider === context.provider)) return null;
  const classOf = (of: DbContext): ModelClass | null => modelClassOfContext(code, of);
  const base = classOf(context);
  if (!base) return null;

  const kin = code.contexts.filter(
    (other) =>
      classOf(other)?.name === base.name &&
      classOf(other)?.project === base.project &&
      isNamedAsVariant(other, base.name),
  );
  // A base with no migrations is a member only when it has a provider to itself.
  const isOnlyABase = (other: DbContext): boolean =>
    other.name === base.name &&
    other.snapshot === null &&
    (other.provider === null || kin.filter(({ provider }) => provider === other.provider).length > 1);
  const members = kin.filter((other) => !isOnlyABase(other));
  return members.length > 1 && members.includes(context) && haveOwnProviders(members)
    ? { name: base.name, members }
    : null;
}

function sameClassFamilyOf({ contexts }: Code, context: DbContext): Omit<Family, 'type'> | null {
  const members = familyOf(contexts, context);
  // Unrelated apps may each migrate a class from one package.
  const isFamily = members.length > 1 && (context.classProject !== null || haveOwnProviders(members));
  return isFamily ? { name: context.name, members } : null;
}

export const alone = (context: DbContext): Family => ({
  name: context.name,
  type: context.type,
  members: [context],
});

/** The contexts whose migrations must follow the same model changes: by {@link familyOf}, or over one base class. */
export function providerFamilyOf(code: Code, given: DbContext): Family {
  const context = code.contexts.find((other) => isSameContext(other, given)) ?? given;
  const found = sameClassFamilyOf(code, context) ?? derivedFamilyOf(code, context);
  const members = found?.members.filter((member) => !isScaffold(code, member)) ?? [];
  if (!found || members.length < 2 || !members.includes(context)) return alone(context);
  const { name } = found;
  const sharesType = members.every(({ type }) => type === context.type);
  const schema = members.find((member) => member.schema !== null)?.schema ?? null;
  return { name, type: sharesType ? context.type : shortType({ name, schema }), members };
}
