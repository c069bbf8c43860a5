import { decode, encode, lineEndOf, withLineEnds } from '../base/text.js';
import { contentsOnDisk } from '../deployment/backups.js';
import type { MigrationSource, Passage } from '../model/migration/source.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { Model } from '../model/model.js';
import { readModel } from '../model/snapshot/read-model.js';
import type { DbContext } from '../workspace/context.js';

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
