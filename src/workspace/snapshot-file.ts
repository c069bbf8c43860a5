import { resolve } from 'node:path';
import { unreadable } from '../base/errors.js';
import { decode } from '../base/text.js';
import type { Host } from '../contract/host.js';
import { readBytes } from './files.js';

/** The text of a file that the user has named. */
export function readSnapshotFile(file: string, { cwd = process.cwd() }: Host): string {
  const bytes = readBytes(resolve(cwd, file), file);
  if (!bytes)
    throw unreadable(
      file,
      null,
      'there is no such file.',
      'Give the path of a *ModelSnapshot.cs or *.Designer.cs file.',
    );
  return decode(bytes).text;
}
