import { posix, resolve } from 'node:path';
import { nameOfId } from '../analysis/chain.js';
import { classNameOf } from '../analysis/naming.js';
import { unreadable } from '../base/errors.js';
import { fileNameOf, folderOf, joinPath, relativePath } from '../base/paths.js';
import { decode, encode, lineEndOf, withLineEnds } from '../base/text.js';
import type { DecodedText } from '../base/text.js';
import { checkAnswer, checkLastBuild } from '../deployment/check-answer.js';
import type { ContextDatabase } from '../deployment/context-database.js';
import { readMigrationSource, withClassName, withId } from '../model/migration/source.js';
import type { MigrationSource } from '../model/migration/source.js';
import type { Model } from '../model/model.js';
import { readModel } from '../model/snapshot/read-model.js';
import { LAST_MIGRATION, withStamp } from '../model/stamps.js';
import { readBytes } from '../workspace/files.js';
import { DRAFT_NAME } from '../workspace/journal.js';
import { writeAll } from '../workspace/write-files.js';
import type { Rewrite } from './rewrite.js';

/** The migration that EF Core would add now. It is on no disk. */
export interface Draft {
  readonly id: string;
  readonly folder: string;
  readonly source: MigrationSource;
  readonly code: DecodedText;
  readonly designer: DecodedText;
  readonly snapshotPath: string;
  readonly snapshot: DecodedText;
  readonly model: Model;
}

/** Builds, has EF Core add a migration, and takes its files away again. `isFirst` says that there is none before it. */
export async function draftMigration(
  rewrite: Rewrite,
  db: ContextDatabase,
  isFirst: boolean,
): Promise<Draft> {
  const { session, journal } = rewrite;
  const { root } = session.workspace;
  const { name, project, migrationsFolder, snapshot: known } = db.context;
  const ef = await session.toolchain.ef(db);
  const answer = await ef.describe();
  checkAnswer(session, db.context, answer);
  await checkLastBuild(session, db.context, answer, ef);
  const before = known === null ? null : readBytes(resolve(root, known), known);
  journal.remember(known === null ? [] : [known]);
  journal.update({
    drafts: [
      ...journal.record.drafts,
      { folder: project.folder, ...(known === null && { snapshot: `${name}ModelSnapshot.cs` }) },
    ],
  });
  rewrite.step(`Asking EF Core what has changed in ${name}`);
  // Later migrations follow the one before, in its folder and namespace.
  const folder = isFirst ? posix.relative(`/${project.folder}`, `/${migrationsFolder}`) || '.' : null;
  const [codePath = '', designerPath = '', snapshotPath = ''] = (
    await ef.addMigration(DRAFT_NAME, folder)
  ).map((path) => relativePath(root, resolve(root, project.folder, path)));

  const read = (path: string): DecodedText => {
    const bytes = readBytes(resolve(root, path), path);
    if (bytes) return decode(bytes);
    throw unreadable(
      path,
      null,
      'EF Core reported this file and did not write it.',
      'Run dotnet ef migrations add yourself to see why.',
    );
  };
  const [code, designer, snapshot] = [read(codePath), read(designerPath), read(snapshotPath)];
  writeAll(
    root,
    new Map([
      [codePath, null],
      [designerPath, null],
      [snapshotPath, snapshotPath === known ? before : null],
    ]),
  );
  const old = before && decode(before);
  return {
    id: fileNameOf(codePath).replace(/\.cs$/, ''),
    folder: folderOf(codePath),
    source: await readMigrationSource(code.text, codePath),
    code,
    designer,
    snapshotPath,
    snapshot: old ? { ...old, text: withLineEnds(snapshot.text, lineEndOf(old.text)) } : snapshot,
    model: await readModel(snapshot.text, { file: snapshotPath }),
  };
}

/** An id for a name that sorts after `last`, even when the clock that wrote that one was ahead of `now`, another id. */
export function idAfter(last: string | undefined, now: string, name: string): string {
  const stamp = /^\d{14}/.exec(now)?.[0];
  if (stamp === undefined) return now.replace(DRAFT_NAME, () => name);
  const latest = /^\d{14}/.exec(last ?? '')?.[0] ?? '';
  if (stamp > latest) return `${stamp}_${name}`;
  const time = Date.parse(latest.replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z'));
  return `${Number.isNaN(time) ? String(Number(latest) + 1) : stampOf(time + 1000)}_${name}`;
}

export function stampOf(time: number): string {
  return new Date(time).toISOString().replace(/\D/g, '').slice(0, 14);
}

/** The three files of a draft under its real id, with `code` in place of what EF Core generated. */
export function filesOfDraft(draft: Draft, id: string, code = draft.code.text): Map<string, Buffer> {
  const named = (text: string): string =>
    withClassName(withId(text, draft.id, id), draft.source.className, classNameOf(nameOfId(id)));
  return new Map([
    [joinPath(draft.folder, `${id}.cs`), encode({ ...draft.code, text: named(code) })],
    [
      joinPath(draft.folder, `${id}.Designer.cs`),
      encode({ ...draft.designer, text: named(draft.designer.text) }),
    ],
    [
      draft.snapshotPath,
      encode({ ...draft.snapshot, text: withStamp(draft.snapshot.text, LAST_MIGRATION, id) }),
    ],
  ]);
}
