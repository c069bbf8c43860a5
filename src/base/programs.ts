import { spawn, spawnSync } from 'node:child_process';
import type { ChildProcess, ChildProcessWithoutNullStreams } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { onExit } from 'signal-exit';
import { interrupted, interruptSignal } from './interrupt.js';

export interface RunOptions {
  readonly cwd?: string;
  /** Added to this process's environment. */
  readonly env?: Readonly<Record<string, string | undefined>>;
  readonly inputFile?: string;
  /** Stops the program and all that it started. */
  readonly signal?: AbortSignal;
  readonly onOutput?: (chunk: string) => void;
}

export interface ProgramOutput {
  readonly ok: boolean;
  readonly missing: boolean;
  /** Standard output and error together, in order. It may hold passwords. */
  readonly output: string;
}

/** How to find this process's programs after it has been killed. */
export interface Offspring {
  /** The name of a variable that they all have in their environment, and pass on. */
  readonly mark: string;
  /** On Windows: those that are running, each with the time of its start. */
  readonly children: { id: number; since: number }[];
}

const MARK = `EFCORE_RUN_${randomBytes(16).toString('hex').toUpperCase()}`;
const children = new Set<Offspring['children'][number]>();
const watchers = new Set<(offspring: Offspring) => void>();

export const ownOffspring = (): Offspring => ({ mark: MARK, children: [...children] });

/** Tells `watcher` of each new one among the `children`, until the returned function is called. */
export function watchOffspring(watcher: (offspring: Offspring) => void): () => void {
  watchers.add(watcher);
  return () => watchers.delete(watcher);
}

function track(child: Pick<ChildProcess, 'pid' | 'once'>): void {
  if (process.platform !== 'win32' || child.pid === undefined) return;
  const entry = { id: child.pid, since: Date.now() };
  children.add(entry);
  child.once('exit', () => children.delete(entry));
  for (const watcher of watchers) watcher(ownOffspring());
}

const GRACE_MS = 3000;

function stopTree(pid: number | undefined, signal: NodeJS.Signals): void {
  if (pid === undefined) return;
  try {
    if (process.platform === 'win32')
      spawnSync('taskkill', ['/pid', String(pid), '/t', '/f'], { windowsHide: true });
    else process.kill(-pid, signal);
  } catch {
    // It has already ended.
  }
}

/**
 * Runs a program with no shell and no terminal. `dotnet` does its work two processes down, so the program gets
 * a process group of its own, and the whole group is stopped on an interrupt or when we exit.
 */
export async function runProgram(
  program: string,
  args: readonly string[],
  options: RunOptions = {},
): Promise<ProgramOutput> {
  const { execa } = await import('execa');
  const { cwd, env, inputFile, signal, onOutput } = options;
  const interruption = interruptSignal();
  if (interruption?.aborted) throw interrupted();

  const child = execa(program, args, {
    cwd,
    env: { ...env, [MARK]: '1' },
    stdin: inputFile === undefined ? 'ignore' : { file: inputFile },
    detached: process.platform !== 'win32',
    all: true,
    reject: false,
  });
  track(child);
  if (onOutput) child.all.on('data', (chunk: Buffer) => onOutput(chunk.toString()));
  let force: NodeJS.Timeout | undefined;
  const stop = (): void => {
    stopTree(child.pid, 'SIGTERM');
    force ??= setTimeout(() => stopTree(child.pid, 'SIGKILL'), GRACE_MS);
  };
  const forget = onExit(() => stopTree(child.pid, 'SIGTERM'));
  for (const source of [signal, interruption]) source?.addEventListener('abort', stop);
  const result = await child;
  for (const source of [signal, interruption]) source?.removeEventListener('abort', stop);
  clearTimeout(force);
  forget();

  if (result.failed && interruption?.aborted) throw interrupted();
  const output = (result.all as string | undefined) ?? '';
  const missing = result.code === 'ENOENT' || output.startsWith(`'${program}' is not recognized`);
  return {
    ok: !result.failed,
    missing,
    output: output || (result.failed ? (result.code ?? result.signal ?? '') : ''),
  };
}

export interface RunningProgram {
  readonly child: ChildProcessWithoutNullStreams;
  /** Ends it at once, and all that it started. That also happens when we exit. */
  readonly kill: () => void;
}

/** Starts a program to talk to, with no shell and in a process group of its own. */
export function startProgram(
  program: string,
  args: readonly string[],
  { cwd, env }: Pick<RunOptions, 'cwd' | 'env'>,
): RunningProgram {
  const child = spawn(program, args, {
    cwd,
    env: { ...process.env, ...env, [MARK]: '1' },
    detached: process.platform !== 'win32',
    windowsHide: true,
  });
  track(child);
  let isKilled = false;
  const kill = (): void => {
    // Once only: its id may later be another process's.
    if (!isKilled) stopTree(child.pid, 'SIGKILL');
    isKilled = true;
  };
  const forget = onExit(kill);
  child.on('exit', () => {
    if (process.platform === 'win32') isKilled = true;
    kill();
    forget();
  });
  return { child, kill };
}

const prefixOf = (mark: string): string => `efcore-${mark.slice(-8).toLowerCase()}-`;

/** Those that a killed command has left. One may hold a password, or a copy of a database. */
export function removePrivateFolders({ mark }: Offspring): void {
  if (mark === MARK || !/^EFCORE_RUN_[\dA-F]{32}$/.test(mark)) return;
  for (const name of readdirSync(tmpdir()).filter((one) => one.startsWith(prefixOf(mark))))
    rmSync(join(tmpdir(), name), { recursive: true, force: true });
}

/** A folder that only the user can read, gone afterwards even on an interrupt. */
export async function withPrivateFolder<T>(use: (folder: string) => Promise<T>): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), prefixOf(MARK)));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const forget = onExit(remove);
  try {
    return await use(folder);
  } finally {
    forget();
    remove();
  }
}

/** The last lines of a program's output, for when none of them is recognised. */
export function tailOf(output: string): string {
  return output.trim().split(/\r?\n/).slice(-8).join('\n');
}
