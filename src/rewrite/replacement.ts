import { appendTo, carryOver } from '../analysis/carry/carry-over.js';
import type { CarriedOver, Stretch } from '../analysis/carry/carry-over.js';
import { decode, encode, lineEndOf, withLineEnds } from '../base/text.js';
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

/**
 * Takes the old migrations off the disk, and has EF Core generate one in their place. `before` is what they were
 * made for, and `joined` the snapshot with them.
 */
export async function draftReplacement(
  rewrite: Rewrite,
  db: ContextDatabase,
  ground: Ground & { readonly joined: string | null },
  before: Stretch,
): Promise<CarriedOver & { draft: Draft; start: Model }> {
  const { context } = db;
  const start = await modelOfText(ground.snapshot);
  const draftFrom = async (
    snapshot: string | null,
    step: string,
    make: typeof carryOver,
  ): Promise<CarriedOver & { draft: Draft; start: Model }> => {
    rewrite.write(step, withoutOld(rewrite.session.workspace.root, context, { ...ground, snapshot }));
    const draft = await draftMigration(rewrite, db, ground.last === undefined);
    const now = { from: start, to: draft.model };
    return {
      ...make({ old: ground.old, before, fresh: draft.source, now, provider: context.provider }),
      draft,
      start,
    };
  };
  const whole = await draftFrom(
    ground.snapshot,
    `Setting the branch's migrations of ${context.name} aside`,
    carryOver,
  );
  const hasGuessedRename = whole.draft.source.up.some(
    ({ kind }) => kind === 'RenameColumn' || kind === 'RenameTable',
  );
  if (whole.obstacles.length === 0 || !hasGuessedRename) return whole;
  const appended = await draftFrom(ground.joined, "Generating only the model's latest changes", appendTo);
  return appended.obstacles.length === 0 ? appended : whole;
}
