import { createHash } from 'node:crypto';
import { mkdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { codeOf, EfcoreError } from '../base/errors.js';
import { hasEnded, thisProcess } from '../base/process-id.js';
import type { ProcessId } from '../base/process-id.js';

export interface Lockable {
  /** Equal for the same thing, whichever worktree or spelling reached it. */
  readonly key: string;
  readonly description: string;
}

const PATIENCE_MS = 10 * 60_000;
/** A lock that its holder has not renewed for this long was left by a killed process. */
const STALE_MS = 30_000;

/** Spares the wait for a lock to go stale when its holder was killed. Of several who try, the rename lets one succeed. */
function takeFromDead(path: string): boolean {
  try {
    if (!hasEnded(JSON.parse(readFileSync(`${path}.holder`, 'utf8')) as ProcessId)) return false;
    renameSync(`${path}.holder`, `${path}.dead`);
    rmSync(`${path}.lock`, { recursive: true, force: true });
    return true;
  } catch {
    return false;
  }
}

/** Takes a lock among this user's efcore commands on this machine, and gives the function that releases it. */
export async function acquire(
  { key, description }: Lockable,
  log: (line: string) => void,
): Promise<() => Promise<void>> {
  const { lock } = await import('proper-lockfile');
  const folder = join(tmpdir(), `efcore-locks-${process.getuid?.() ?? 'user'}`);
  mkdirSync(folder, { recursive: true, mode: 0o700 });
  const path = join(folder, createHash('sha256').update(key).digest('hex').slice(0, 24));
  const start = Date.now();
  for (let attempt = 0; ; attempt++) {
    try {
      // Losing a lock in mid-work, as after a laptop's sleep, is no reason to abandon a migration half done.
      const release = await lock(path, {
        realpath: false,
        stale: STALE_MS,
        update: 2000,
        onCompromised: () => undefined,
      });
      writeFileSync(`${path}.holder`, JSON.stringify(thisProcess()));
      return async () => {
        rmSync(`${path}.holder`, { force: true });
        await release().catch(() => undefined);
      };
    } catch (error) {
      if (codeOf(error) !== 'ELOCKED') throw error;
    }
    if (takeFromDead(path)) continue;
    if (Date.now() - start > PATIENCE_MS) {
      throw new EfcoreError(
        'busy',
        `Another efcore command has been using ${description} for ten minutes.`,
        'Let it finish or stop it, then run this again.',
      );
    }
    if (attempt === 0) log(`Waiting for another efcore command that is using ${description}`);
    await sleep(200);
  }
}

export async function withLock<T>(
  lockable: Lockable,
  log: (line: string) => void,
  work: () => Promise<T>,
): Promise<T> {
  const release = await acquire(lockable, log);
  try {
    return await work();
  } finally {
    await release();
  }
}
