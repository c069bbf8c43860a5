import { createHash } from 'node:crypto';
import { mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { commonFolderOf } from '../git/worktrees.js';

const MAX_BYTES = 128 * 1024 * 1024;
const DIGEST_LENGTH = 40;

export function digestOf(content: string | Buffer): string {
  return createHash('sha1').update(content).digest('hex');
}

/**
 * Results by what they were made from, in the git folder that all worktrees share. It is never needed: an entry
 * that cannot be read or written, or fails its checksum, is a miss.
 */
export class Cache {
  private written = 0;

  /** With no folder it keeps nothing. */
  constructor(
    private readonly folder: string | null,
    private readonly maxBytes = MAX_BYTES,
  ) {}

  static of({ root, inGit }: { readonly root: string; readonly inGit: boolean }): Cache {
    return new Cache(
      inGit && !process.env.EFCORE_NO_CACHE ? join(commonFolderOf(root), 'efcore', 'cache') : null,
    );
  }

  /** The caller knows the type, because the key says which code wrote the value. */
  get(key: readonly unknown[]): unknown {
    if (this.folder === null) return undefined;
    try {
      const stored = readFileSync(this.pathOf(key));
      const content = stored.subarray(DIGEST_LENGTH);
      return stored.toString('latin1', 0, DIGEST_LENGTH) === digestOf(content)
        ? JSON.parse(content.toString())
        : undefined;
    } catch {
      return undefined;
    }
  }

  set(key: readonly unknown[], value: unknown): void {
    if (this.folder === null) return;
    const content = JSON.stringify(value);
    const path = this.pathOf(key);
    const temporary = `${path}.${process.pid}.tmp`;
    try {
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(temporary, digestOf(content) + content);
      renameSync(temporary, path);
      if (this.written++ % 500 === 0) this.prune(this.folder);
    } catch {
      // A read-only or full disk costs only time.
    }
  }

  private pathOf(key: readonly unknown[]): string {
    return join(this.folder ?? '', digestOf(JSON.stringify([codeVersion(), key])));
  }

  /** Keeps the newest entries that fit. */
  private prune(folder: string): void {
    const entries = readdirSync(folder).map((name) => ({ name, stats: statSync(join(folder, name)) }));
    let total = 0;
    for (const { name, stats } of entries.sort((a, b) => b.stats.mtimeMs - a.stats.mtimeMs)) {
      total += Math.max(stats.size, 4096);
      if (total > this.maxBytes) rmSync(join(folder, name), { force: true });
    }
  }
}

let version: string | undefined;

/** The build writes a digest of all our code, so that no change to a reader can meet an older reader's results. */
function codeVersion(): string {
  try {
    return (version ??= readFileSync(join(__dirname, '..', 'code-digest.txt'), 'utf8'));
  } catch {
    return (version = `source ${process.pid} ${Date.now()}`);
  }
}
