/** The short names of contexts. They are in the names of migrations and folders, so one that is its own never changes. */
import { posix } from 'node:path';
import { groupBy } from '../base/collections.js';
import { compareText, lastSegment } from '../base/text.js';
import { isSameContext } from './context.js';
import type { DbContext } from './context.js';

export function shortType({ name, schema }: Pick<DbContext, 'name' | 'schema'>): string {
  if (schema !== null && /^(core|extensions)$/i.test(schema)) return schema.toLowerCase();
  const short = (name.replace(/(Db)?Context$/i, '') || name).toLowerCase();
  return short === 'extension' ? 'extensions' : short;
}

const slug = (text: string): string => text.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, '-');

/** The same for two types that are one folder on some file system. */
const keyOf = (type: string): string =>
  posix
    .normalize(`${type.normalize().toLowerCase().replaceAll('\\', '/')}/`)
    .replace(/[. ]+\//g, '/')
    .slice(0, -1);

/** Contexts that would share a short type go by their provider, or else their project, namespace or class. */
function plainType(context: DbContext, rivals: readonly DbContext[]): string {
  const namings: ((context: DbContext) => string)[] = [
    ({ provider }) => provider ?? '',
    ({ project }) => project.name,
    ({ name }) => name,
    ({ qualifiedName }) => qualifiedName,
    ({ migrationsFolder }) => migrationsFolder,
  ];
  const naming = namings.find((of) => rivals.every(of) && new Set(rivals.map(of)).size === rivals.length);
  return naming && rivals.length > 1 ? slug(naming(context)) : context.type;
}

/** The first word in which the texts of a group differ. */
function differingWord(
  group: readonly DbContext[],
  textOf: (context: DbContext) => string,
): (context: DbContext) => string {
  const wordsOf = (context: DbContext): string[] => slug(textOf(context)).split('-');
  const all = group.map(wordsOf);
  const longest = all.reduce((a, b) => (b.length > a.length ? b : a), []);
  const at = longest.findIndex((word, index) => all.some((words) => words[index] !== word));
  return (context) => wordsOf(context)[at] ?? '';
}

/** A provider that efcore does not know is as a rule the last word of its project's name. */
const providerWord = ({ provider, project }: DbContext): string =>
  slug(provider ?? lastSegment(project.name));

/** Adds words to the name that a group shares, until each of its contexts has its own or nothing tells them apart. */
function compoundNames(name: string, group: readonly DbContext[]): [DbContext, string][] {
  const parts = [
    providerWord,
    differingWord(group, ({ migrationsFolder }) => migrationsFolder),
    differingWord(group, ({ qualifiedName }) => qualifiedName),
  ]
    .map((wordOf) => groupBy(group, wordOf))
    .find(({ size }) => size > 1);
  return parts
    ? [...parts].flatMap(([word, part]) => compoundNames(word === '' ? name : `${name}-${word}`, part))
    : group.map((context) => [context, name]);
}

/** For each context whose type another has too, a name such as `shop-postgresql` that is no other's name or type. */
function namesForClashes(
  contexts: readonly DbContext[],
  keeps: (context: DbContext) => boolean,
): Map<DbContext, string> {
  const byKey = groupBy(contexts, ({ type }) => keyOf(type));
  const clashing = new Set(
    [...byKey.values()].flatMap((group) => (group.length > 1 ? group.filter((one) => !keeps(one)) : [])),
  );
  const names = new Map<DbContext, string>();
  if (clashing.size === 0) return names;
  const taken = new Set(byKey.keys());
  const placeOf = (context: DbContext): string => `${context.migrationsFolder}\0${context.qualifiedName}`;
  const ordered = contexts.toSorted((a, b) => compareText(placeOf(a), placeOf(b)));
  for (const [short, group] of groupBy(ordered, shortType)) {
    for (const [context, compound] of compoundNames(short, group).filter(([one]) => clashing.has(one))) {
      const isFree = (name: string): boolean => !taken.has(keyOf(name));
      let name = compound === short && !isFree(short) ? `${short}-${providerWord(context)}` : compound;
      for (let count = 2; !isFree(name); count++) name = `${compound}-${count}`;
      taken.add(keyOf(name));
      names.set(context, name);
    }
  }
  return names;
}

/**
 * Gives each context a type of its own, apart from the `fixed` ones, whose type the config sets. `lookalikes` are
 * classes that only look like contexts. They count as rivals, so that no type depends on telling them apart.
 */
export function withDistinctTypes(
  contexts: readonly DbContext[],
  fixed: ReadonlySet<DbContext>,
  lookalikes: readonly DbContext[],
): DbContext[] {
  const rivals = groupBy([...contexts, ...lookalikes], ({ type }) => type);
  const plain = contexts.map((context) =>
    fixed.has(context) ? context : { ...context, type: plainType(context, rivals.get(context.type) ?? []) },
  );
  const names = namesForClashes(plain, (context) => fixed.has(context));
  return plain.map((context) => ({ ...context, type: names.get(context) ?? context.type }));
}

/**
 * A name that means just this one of the workspace's contexts: its type, unless the config gives that to another too.
 * It names the folder of its scripts, and `--context` takes it.
 */
export function ownNameOf(contexts: readonly DbContext[], context: DbContext): string {
  const names = namesForClashes(contexts, () => false);
  const same = [...names.keys()].find((other) => isSameContext(other, context));
  return (same && names.get(same)) ?? context.type;
}
