import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileNameOf } from '../base/paths.js';
import type { Backup } from './manifest.js';

/**
 * Copies files into a backup's folder, and gives their paths by their new names. With a number in front and
 * `.bak` behind, no copy is compiled, or taken by EF Core for the snapshot, even inside a project.
 */
export function copyInto(
  folder: string,
  contents: ReadonlyMap<string, Buffer>,
  notes: ReadonlyMap<string, string> = new Map(),
): Map<string, string> {
  for (const [name, text] of notes) writeFileSync(join(folder, name), text, { mode: 0o600 });
  return new Map(
    [...contents].map(([path, content], at) => {
      const name = `${at + 1}-${fileNameOf(path).slice(-200)}.bak`;
      writeFileSync(join(folder, name), content, { mode: 0o600 });
      return [name, path];
    }),
  );
}

/** The content of each file in a backup, by its path from the repository root. */
export function contentsOf({ folder, files }: Backup): Map<string, Buffer> {
  return new Map(
    files.flatMap(({ name, path }) => (path === undefined ? [] : [[path, readFileSync(join(folder, name))]])),
  );
}
