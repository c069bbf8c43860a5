import { resolve } from 'node:path';
import { eitherOf, mapThree } from '../analysis/merge/merge-parts.js';
import { mergeSnapshots } from '../analysis/merge/merge-snapshots.js';
import { messageOf, unreadable } from '../base/errors.js';
import { decode, encode } from '../base/text.js';
import type { Host } from '../contract/host.js';
import type { MergeDriverOptions } from '../contract/options.js';
import { attemptGit } from '../git/run-git.js';
import { readBytes } from '../workspace/files.js';
import { writeAtomically } from '../workspace/write-files.js';

export interface MergeDriverResult {
  readonly file: string;
  /** False when the file is left with conflicts. */
  readonly merged: boolean;
  /** The statements that are between conflict markers. */
  readonly clashes: readonly string[];
  /** Why git's own merge was used. */
  readonly fallback: string | null;
  /** Both sides changed the snapshot, so each has Designers that lack the other's changes. */
  readonly needsRepair: boolean;
}

/** Merges three versions of a snapshot into the file of ours, as git asks of a merge driver. */
export async function mergeDriver(
  options: MergeDriverOptions,
  { cwd = process.cwd() }: Host = {},
): Promise<MergeDriverResult> {
  const file = options.path ?? options.ours;
  const paths = mapThree(options, (path) => resolve(cwd, path));
  const versions = mapThree(options, (path) => {
    const bytes = readBytes(resolve(cwd, path), path);
    if (bytes) return decode(bytes);
    throw unreadable(
      path,
      null,
      'there is no such file.',
      'git calls this as: efcore merge-driver %O %A %B %P',
    );
  });
  const { base, ours, theirs } = mapThree(versions, ({ text }) => text);
  const needsRepair = new Set([base, ours, theirs]).size === 3;
  try {
    const { text, clashes } = await mergeSnapshots(base, ours, theirs, { file });
    const like = versions[eitherOf(mapThree(versions, ({ encoding, bom }) => `${encoding} ${String(bom)}`))];
    writeAtomically(paths.ours, encode({ ...like, text }));
    return { file, merged: clashes.length === 0, clashes, fallback: null, needsRepair };
  } catch (error) {
    // Whatever went wrong, git must get a merge: it would take an untouched file for one with conflicts.
    const labels = ['ours', 'base', 'theirs'].flatMap((label) => ['-L', label]);
    const { ok } = await attemptGit(cwd, ['merge-file', ...labels, paths.ours, paths.base, paths.theirs]);
    return { file, merged: ok, clashes: [], fallback: messageOf(error), needsRepair };
  }
}
