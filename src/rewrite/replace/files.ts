/** The files of a migration under another id: its parts, and those beside it that are named after it. */
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import type { Version } from '../../analysis/carry/versions.js';
import { nameOfId } from '../../analysis/chain.js';
import { classNameOf } from '../../analysis/naming.js';
import { fileNameOf, folderOf, joinPath, relativePath } from '../../base/paths.js';
import { contentsOnDisk } from '../../deployment/backups.js';
import { withClassName } from '../../model/migration/source.js';
import type { MigrationSource } from '../../model/migration/source.js';
import type { DbContext } from '../../workspace/context.js';
import { textReader } from '../../workspace/files.js';
import { filesOfDraft } from '../draft.js';
import { likeFile } from '../replacement.js';
import type { DraftedReplacement } from './draft-replacements.js';

const OWN_ID = /\[\s*Migration(Attribute)?\s*\([^)]*\)/g;

export interface Renamed {
  readonly source: MigrationSource;
  readonly from: string;
  readonly to: string;
}

/** The id or the class that a file's name starts with. */
function stemOf(path: string, { className }: MigrationSource, id: string): string | undefined {
  const name = fileNameOf(path);
  return [id, className].find((stem) => name.startsWith(stem) && /^[._-]/.test(name.slice(stem.length)));
}

function pathAfter(path: string, { source, from, to }: Renamed): string {
  const stem = stemOf(path, source, from);
  if (stem === undefined) return path;
  const now = stem === from ? to : classNameOf(nameOfId(to));
  return joinPath(folderOf(path), now + fileNameOf(path).slice(stem.length));
}

/**
 * The scripts and other files in a migration's folder that bear its name. They follow it, as its code finds them by
 * that name. One that the code or the project spells out stays, and is not among them.
 */
export function companionsOf(
  root: string,
  context: DbContext,
  source: MigrationSource,
  id: string,
): string[] {
  const project = context.project.file === null ? null : textReader(root)(context.project.file);
  const texts = [project ?? '', ...[source, ...source.parts].map(({ text }) => text.replace(OWN_ID, ''))];
  return readdirSync(join(root, folderOf(source.file)), { withFileTypes: true, recursive: true })
    .filter((entry) => entry.isFile() && !/\.cs$/i.test(entry.name) && stemOf(entry.name, source, id))
    .filter(
      ({ name }) =>
        !texts.some((text) => text.includes(name) || text.includes(`"${stemOf(name, source, id) ?? ''}"`)),
    )
    .map(({ parentPath, name }) => relativePath(root, join(parentPath, name)))
    .filter((path) => !/(^|\/)(bin|obj)\//.test(path.slice(folderOf(source.file).length)));
}

export function movedCompanions(
  root: string,
  context: DbContext,
  renamed: Renamed,
): Map<string, Buffer | null> {
  const contents = contentsOnDisk(root, companionsOf(root, context, renamed.source, renamed.from));
  return new Map(
    [...contents].flatMap(([path, content]): [string, Buffer | null][] => [
      [path, null],
      [pathAfter(path, renamed), content],
    ]),
  );
}

/** Where a part goes. It stays where its new name would be another's. */
export function pathOfPart(path: string, renamed: Renamed, taken: ReadonlyMap<string, unknown>): string {
  const moved = pathAfter(path, renamed);
  return taken.get(moved) ? path : moved;
}

/** What to write for a version under `id`, once the old files are gone. Read while they are still on disk. */
export function filesOfVersion(
  root: string,
  { db, draft, old }: DraftedReplacement,
  { text, parts }: Version,
  id: string,
): Map<string, Buffer | null> {
  const files = new Map<string, Buffer | null>(filesOfDraft(draft, id, text));
  const className = classNameOf(nameOfId(id));
  const left = new Set(parts);
  for (const { id: from, source } of old) {
    const renamed = { source, from, to: id };
    const own = [source, ...source.parts].map(({ file }) => file);
    for (const part of [...left].filter(({ file }) => own.includes(file))) {
      left.delete(part);
      const path = part.wasOwn
        ? joinPath(folderOf(part.file), `${id}.${source.className}.cs`)
        : pathOfPart(part.file, renamed, files);
      files.set(path, likeFile(root, part.file, withClassName(part.text, draft.source.className, className)));
    }
    const companions = movedCompanions(root, db.context, renamed);
    if (![...companions.keys()].some((path) => files.has(path)))
      for (const [path, content] of companions) files.set(path, content);
  }
  return files;
}
