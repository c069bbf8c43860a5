import { appendTo, carryOver } from '../analysis/carry/carry-over.js';
import type { CarriedOver, Stretch } from '../analysis/carry/carry-over.js';
import { decode, encode, lineEndOf, listOf, withLineEnds } from '../base/text.js';
import { contentsOnDisk } from '../deployment/backups.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import type { MigrationSource, Passage } from '../model/migration/source.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { Model } from '../model/model.js';
import { readModel } from '../model/snapshot/read-model.js';
import type { DbContext } from '../workspace/context.js';
import { draftMigration } from './draft.js';
import type { Draft } from './draft.js';
import type { Rewrite } from './rewrite.js';

/** A hand-written statement, and where it was. */
export interface CarriedStatement {
  readonly file: string;
  readonly line: number;
  readonly text: string;
}

export const statementOf = ({ file, line, text }: Passage): CarriedStatement => ({ file, line, text });

/** What some migrations are to be replaced from. */
export interface Ground {
  readonly old: readonly MigrationSource[];
  /** Their files. */
  readonly paths: readonly string[];
  /** The snapshot without them, and the last migration that stays. */
  readonly snapshot: string | null;
  readonly last: string | undefined;
}

export const modelOfText = (text: string | null): Promise<Model> =>
  text === null ? Promise.resolve(EMPTY_MODEL) : readModel(text);

/** Text in the encoding and line ends of the file that it replaces. */
export function likeFile(root: string, path: string, text: string): Buffer {
  const present = contentsOnDisk(root, [path]).get(path);
  const like = present ? decode(present) : ({ encoding: 'utf-8', bom: true, text } as const);
  return encode({ ...like, text: withLineEnds(text, lineEndOf(like.text)) });
}

/** The writes that take the old migrations away. */
export function withoutOld(
  root: string,
  { snapshot: path }: DbContext,
  { paths, snapshot }: Ground,
): Map<string, Buffer | null> {
  const writes = new Map<string, Buffer | null>(paths.map((old) => [old, null]));
  if (path !== null && snapshot !== null) writes.set(path, likeFile(root, path, snapshot));
  return writes;
}

/** A context whose old migrations are to be generated again. */
export interface Replacing {
  readonly db: ContextDatabase;
  /** `joined` is the snapshot with them. */
  readonly ground: Ground & { readonly joined: string | null };
  /** What they were made for. */
  readonly before: Stretch;
}

export type DraftedReplacement = CarriedOver & { readonly draft: Draft; readonly start: Model };

/** All the files are changed first, so that one build serves every draft. */
async function draftEach<T extends Replacing>(
  rewrite: Rewrite,
  all: readonly T[],
  how: { step: string; from: 'snapshot' | 'joined'; make: typeof carryOver },
): Promise<Map<T, DraftedReplacement>> {
  const { root } = rewrite.session.workspace;
  const writes = all.flatMap(({ db, ground }) => [
    ...withoutOld(root, db.context, { ...ground, snapshot: ground[how.from] }),
  ]);
  if (all.length > 0) rewrite.write(how.step, new Map(writes));
  const drafted = new Map<T, DraftedReplacement>();
  for (const one of all) {
    const { db, ground, before } = one;
    const start = await modelOfText(ground.snapshot);
    const draft = await draftMigration(rewrite, db, ground.last === undefined);
    const now = { from: start, to: draft.model };
    const { provider } = db.context;
    drafted.set(one, {
      ...how.make({ old: ground.old, before, fresh: draft.source, now, provider }),
      draft,
      start,
    });
  }
  return drafted;
}

const stumblesOnGuessedRename = ({ draft, obstacles }: DraftedReplacement): boolean =>
  obstacles.length > 0 &&
  draft.source.up.some(({ kind }) => kind === 'RenameColumn' || kind === 'RenameTable');

/** Takes the old migrations off the disk, and has EF Core generate one in their place for each context. */
export async function draftReplacements<T extends Replacing>(
  rewrite: Rewrite,
  all: readonly T[],
): Promise<Map<T, DraftedReplacement>> {
  const drafted = await draftEach(rewrite, all, {
    step: `Setting the branch's migrations of ${listOf(all.map(({ db }) => db.context.name))} aside`,
    from: 'snapshot',
    make: carryOver,
  });
  const again = [...drafted].filter(([, whole]) => stumblesOnGuessedRename(whole)).map(([one]) => one);
  const appended = await draftEach(rewrite, again, {
    step: "Generating only the model's latest changes",
    from: 'joined',
    make: appendTo,
  });
  return new Map([...drafted, ...[...appended].filter(([, { obstacles }]) => obstacles.length === 0)]);
}
