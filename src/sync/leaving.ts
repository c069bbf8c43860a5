/** The migrations that a database has and this checkout lacks, each read from a build of its own code. */
import { EfcoreError } from '../base/errors.js';
import { compareText, listOf } from '../base/text.js';
import { describeDatabase } from '../deployment/context-database.js';
import type { LocatedDatabase } from '../deployment/context-database.js';
import type { Session } from '../deployment/session.js';
import type { Differ } from '../dotnet/ef.js';
import type { BuiltMethods, BuiltMigration } from '../dotnet/host-protocol.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { Operation } from '../model/migration/operations.js';
import { readStatements } from '../model/migration/source.js';
import { chooseVersion } from './choose-version.js';
import { withSources } from './find-code.js';
import type { Source } from './find-code.js';
import type { OtherBuilds } from './other-builds.js';
import type { Methods } from './reconcile.js';

export interface Leaving extends Methods, BuiltMigration, Pick<BuiltMethods, 'failure' | 'previous'> {
  /** Where its code was found, in words. */
  readonly source: string;
}

/** Another branch's squash, of migrations that this one still has. */
export interface ForeignSquash {
  readonly id: string;
  readonly source: string;
  readonly replaced: readonly string[];
}

/** One operation for each statement, so that a place in the list means the same to the host. */
export async function operationsIn(statements: readonly string[]): Promise<Operation[]> {
  const passages = await readStatements(statements);
  const operations = passages.flatMap((passage) => passage.operations);
  if (operations.length === statements.length) return operations;
  return Promise.all(
    statements.map(async (text) => {
      const [first, second] = (await readStatements([text])).flatMap((passage) => passage.operations);
      const location = { line: 1, start: 0, end: 0 };
      return first && !second ? first : { kind: 'Unknown', text, location, conditions: [], annotations: {} };
    }),
  );
}

export async function methodsOf(
  id: string,
  { up, down }: Pick<BuiltMethods, 'up' | 'down'>,
): Promise<Methods> {
  return { id, up: await operationsIn(up ?? []), down: down && (await operationsIn(down)) };
}

function notFound(db: LocatedDatabase, ids: readonly string[]): EfcoreError {
  return new EfcoreError(
    'no-migration',
    `${describeDatabase(db)} has applied ${listOf(ids, 10)}, whose code is in no branch, reflog, stash, worktree or backup here. Nothing was changed.`,
    `Fetch the branch that has it. Or undo its changes by hand and delete its row from ${db.historyTable?.name ?? 'the history table'}, or start again with: efcore reset`,
    1,
  );
}

/** A commit that does not build is passed over for the next that has the same version, and then for this checkout's project. */
async function readBuilt(
  { context }: LocatedDatabase,
  id: string,
  sources: readonly Source[],
  builds: OtherBuilds,
  differ: Differ,
): Promise<Leaving> {
  const likeliest = sources.toSorted(
    (a, b) => Number(builds.has(context, b)) - Number(builds.has(context, a)),
  );
  const tries = [
    ...likeliest
      .filter(({ tree }) => tree)
      .slice(0, 2)
      .map((source) => ({ source, isGuest: false })),
    ...likeliest.slice(0, 1).map((source) => ({ source, isGuest: true })),
  ];
  let why: string | undefined;
  for (const { source, isGuest } of tries) {
    try {
      const build = await builds.of(context, source, isGuest);
      const methods = await differ.readBuilt({ id, build });
      if (methods?.up) return { ...methods, ...(await methodsOf(id, methods)), build, source: source.label };
      why ??= methods
        ? `Its Up() throws: ${methods.failure ?? ''}`
        : 'It is not among the classes that load from that build.';
    } catch (error) {
      if (!(error instanceof EfcoreError) || !['build-failed', 'missing-sdk'].includes(error.code))
        throw error;
      why ??= error.message;
    }
  }
  throw new EfcoreError(
    'build-failed',
    `${id} cannot be taken from ${likeliest[0]?.label ?? ''}, so nothing was changed. ${why ?? ''}`,
    'Commit a fix on that branch and run this again, or start again with: efcore reset',
  );
}

/** `own` are this checkout's ids. The migrations are oldest first. */
export function findLeaving(
  session: Session,
  db: LocatedDatabase,
  {
    unknown,
    own,
    schema,
  }: { unknown: readonly string[]; own: readonly string[]; schema: readonly SchemaObject[] },
  builds: OtherBuilds,
  differ: Differ,
): Promise<{ leaving: Leaving[]; squashes: ForeignSquash[] }> {
  return withSources(session, db.context, async (find) => {
    const squashes: ForeignSquash[] = [];
    let [ids, sources] = [[...unknown], await find(unknown)];
    const replacedBy = (id: string, source: Source): string[] =>
      (source.squashes.get(id) ?? []).flatMap((one) =>
        one === id || own.includes(one) || !source.squashes.has(one) ? one : replacedBy(one, source),
      );
    for (const id of unknown) {
      const source = sources.find((one) => one.squashes.has(id));
      const replaced = source ? replacedBy(id, source) : [];
      if (!source || !replaced.some((one) => own.includes(one))) continue;
      squashes.push({ id, source: source.label, replaced });
      ids = [
        ...ids.filter((one) => one !== id),
        ...replaced.filter((one) => !own.includes(one) && !ids.includes(one)),
      ];
    }
    if (squashes.length > 0 && ids.length > 0) sources = await find(ids);
    const lost = ids.filter((id) => !sources.some(({ migrations }) => migrations.has(id)));
    if (lost.length > 0) throw notFound(db, lost);

    const leaving: Leaving[] = [];
    // The build that has the newest one has most of the others.
    for (const id of ids.sort(compareText).reverse()) {
      const version = await chooseVersion(id, sources, schema, db.database.provider);
      const found = await readBuilt(db, id, version?.sources ?? [], builds, differ);
      if (version?.isInDoubt)
        session.warnings.add(
          `${id} has had several versions, and the schema does not tell which one ran. That of ${found.source} was taken.`,
        );
      leaving.unshift(found);
    }
    return { leaving, squashes };
  });
}
