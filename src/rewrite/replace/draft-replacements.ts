/** Asks EF Core what people changed in some migrations, and works out the ways to write one in their place. */
import { rebuildsIn } from '../../analysis/carry/append.js';
import type { Obstacle } from '../../analysis/carry/combine.js';
import { editsOf } from '../../analysis/carry/edits.js';
import type { EditedMigration } from '../../analysis/carry/edits.js';
import { namespaceIn, OldCode } from '../../analysis/carry/join-files.js';
import { withOwnNames } from '../../analysis/carry/own-names.js';
import { secondRenames } from '../../analysis/carry/second-renames.js';
import { versionsOf } from '../../analysis/carry/versions.js';
import type { Versions } from '../../analysis/carry/versions.js';
import { diffModels } from '../../analysis/diff.js';
import { pathOfStep } from '../../analysis/account/step.js';
import { getOrAdd } from '../../base/collections.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Differ } from '../../dotnet/ef.js';
import type { Between, ModelName } from '../../dotnet/host-protocol.js';
import { readMigrationSource, readStatements } from '../../model/migration/source.js';
import type { MigrationSource, Passage } from '../../model/migration/source.js';
import type { Model } from '../../model/model.js';
import { textReader } from '../../workspace/files.js';
import { writeAll } from '../../workspace/write-files.js';
import { draftMigration } from '../draft.js';
import type { Draft } from '../draft.js';
import { modelOfText } from '../replacement.js';
import type { Ground } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import { ModelNames } from './model-names.js';

/** A migration that is to be replaced, with the texts of its models. */
export interface OldMigration {
  readonly id: string;
  readonly source: MigrationSource;
  /** What it was generated from, and for. */
  readonly parent: string | null;
  readonly designer: string | null;
  /** Its Designer, once it follows the migrations that stay. */
  readonly replayed: string | null;
}

export interface Replacing {
  readonly db: ContextDatabase;
  readonly ground: Ground;
  readonly olds: readonly OldMigration[];
}

/** An old migration, and its models as the host knows them. */
export interface NamedMigration extends EditedMigration {
  readonly id: string;
  readonly madeFor: Between;
  readonly leadsTo: ModelName;
}

export interface DraftedReplacement extends Versions, Replacing {
  readonly draft: Draft;
  /** The models before and after the old migrations. */
  readonly start: Model;
  readonly joined: Model;
  readonly startsFrom: ModelName;
  readonly old: readonly NamedMigration[];
  /** What EF Core would add after them. */
  readonly latest: Between & { readonly source: MigrationSource };
  /** Null when EF Core could not tell hand edits from its own statements. Good until the next build. */
  readonly differ: Differ | null;
  readonly warnings: readonly string[];
}

interface Names {
  readonly start: ModelName;
  readonly joined: ModelName;
  readonly old: readonly Pick<NamedMigration, 'madeFor' | 'leadsTo'>[];
}

function namesOf({ ground, olds }: Replacing, names: ModelNames): Names {
  const old = olds.map(({ id, parent, designer, replayed }) => ({
    madeFor: designer === null ? { from: 'none', to: 'none' } : { from: names.nameOf(parent), to: id },
    leadsTo: names.nameOf(replayed),
  }));
  const joined = olds.at(-1)?.replayed ? old.at(-1)?.leadsTo : undefined;
  return { start: names.nameOf(ground.snapshot), joined: joined ?? 'snapshot', old };
}

async function downAsSql(differ: Differ, latest: Between): Promise<readonly Passage[]> {
  const steps = await differ.stepsBetween(latest, true);
  return readStatements(
    steps.map(
      ({ sql, suppressTransaction }) =>
        `migrationBuilder.Sql(@"${sql.trim().replaceAll('"', '""')}"${suppressTransaction ? ', suppressTransaction: true' : ''});`,
    ),
  );
}

async function draftOne(rewrite: Rewrite, one: Replacing, names: Names): Promise<DraftedReplacement> {
  const { session } = rewrite;
  const { db, ground, olds } = one;
  const { provider, snapshot } = db.context;
  const draft = await draftMigration(rewrite, db, false);
  const host = (await session.toolchain.ef(db)).differ;
  const comparisons = [];
  for (const [at, { id }] of olds.entries())
    comparisons.push((await host?.compare(id, names.old[at]?.madeFor ?? { from: 'none', to: id })) ?? null);
  const differ = comparisons.includes(null) ? null : host;
  const write = async (between: Between): Promise<MigrationSource | null> =>
    differ &&
    readMigrationSource(
      await differ.write(between, draft.source.className, namespaceIn(draft.code.text)),
      draft.source.file,
    );

  const fresh = await write({ from: names.start, to: 'code' });
  const sources = await withOwnNames(olds.map(({ source }) => source));
  const old: NamedMigration[] = [];
  for (const [at, named] of names.old.entries()) {
    const [id, source] = [olds[at]?.id, sources[at]];
    if (id !== undefined && source)
      old.push({ id, ...named, ...(await editsOf(source, comparisons[at] ?? null, fresh?.up ?? [])) });
  }
  // As a rule the start is the first one's parent, and the last Designer is the model after them.
  const models = new Map<string | null, Promise<Model>>();
  const modelOf = (text: string | null): Promise<Model> => getOrAdd(models, text, () => modelOfText(text));
  const onDisk = snapshot === null ? null : textReader(session.workspace.root)(snapshot);
  const [start, joined] = [await modelOf(ground.snapshot), await modelOf(olds.at(-1)?.replayed ?? onDisk)];
  const guessed =
    (names.joined === 'snapshot' ? null : await write({ from: names.joined, to: 'code' })) ?? draft.source;
  const code = new OldCode(sources);
  const second = secondRenames({
    old: sources.flatMap((source) => code.passages(source, 'up')),
    joined,
    up: guessed.up,
    down: guessed.down ?? [],
    provider,
  });
  const between = { from: names.joined, to: 'code', renames: second.renames };
  const source = (second.renames.length > 0 ? await write(between) : null) ?? guessed;
  const obstacles: Obstacle[] = [...second.obstacles];
  if (!differ && second.renames.length > 0)
    obstacles.push({ why: 'EF Core would drop what they rename, and add it with no values.' });
  if (!differ && diffModels(await modelOf(onDisk), joined).length > 0)
    obstacles.push({ why: `${snapshot ?? 'The snapshot'} is not what they lead to.` });

  const rebuilds = rebuildsIn(source.bodies.down?.passages ?? [], provider).length > 0;
  const versions = versionsOf({
    old,
    before: {
      from: olds[0]?.designer ? await modelOf(olds[0].parent) : start,
      to: await modelOf(olds.at(-1)?.designer ?? onDisk),
    },
    now: { from: start, to: draft.model },
    joined,
    stops: [joined, ...(await Promise.all(olds.slice(0, -1).map(({ designer }) => modelOf(designer))))],
    latest: source,
    fresh,
    downAsSql: differ && rebuilds ? await downAsSql(differ, between) : null,
    provider,
  });
  return {
    ...one,
    ...versions,
    ...(obstacles.length > 0 && { versions: [], obstacles }),
    draft,
    start,
    joined,
    startsFrom: names.start,
    old,
    latest: { ...between, source },
    differ,
    warnings: second.renames.map(
      (rename) =>
        `The branch renamed ${pathOfStep(rename, rename.column)}, and EF Core would now drop it and add ${rename.to}. It is renamed again instead, and keeps its values.`,
    ),
  };
}

/** One build serves them all. It has the old migrations in it, and the files are as they were afterwards. */
export async function draftReplacements<T extends Replacing>(
  rewrite: Rewrite,
  all: readonly T[],
): Promise<Map<T, DraftedReplacement>> {
  const { session } = rewrite;
  const classes = new Map<string, Buffer>();
  const names = new Map<T, Names>();
  for (const one of all) {
    const known = await ModelNames.of(session, one.db.context, names.size);
    names.set(one, namesOf(one, known));
    for (const [path, content] of known.files) classes.set(path, content);
  }
  if (classes.size > 0) rewrite.write('Adding the earlier models to the build for a moment', classes);
  // The last build may lack a hand edit.
  else if (all.length > 0 && session.toolchain.usesLastBuild) session.toolchain.sourcesChanged();
  const drafted = new Map<T, DraftedReplacement>();
  for (const [one, own] of names) drafted.set(one, await draftOne(rewrite, one, own));
  writeAll(session.workspace.root, new Map([...classes.keys()].map((path) => [path, null])));
  return drafted;
}
