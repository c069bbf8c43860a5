/** The programs that a killed efcore has left running. No process is ever ended for its id alone. */
import { readdirSync, readFileSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { EfcoreError } from './errors.js';
import { ownOffspring, runProgram } from './programs.js';
import type { Offspring } from './programs.js';

interface Leftover {
  readonly id: number;
  readonly parent: number;
  readonly name: string;
  /** Null where it cannot be told for certain that it is ours. Such a one is only waited for. */
  readonly group: number | null;
}

const POLL_MS = 50;
/** git leaves its lock and half a checkout when it is cut short. */
const GIT_MS = 5000;
const POLITE_MS = 2000;
const PATIENCE_MS = 30_000;

async function listing(program: string, args: readonly string[]): Promise<string> {
  const { ok, output } = await runProgram(program, args);
  if (ok) return output;
  throw new EfcoreError(
    'busy',
    `${program} could not say whether the killed command has left programs running.`,
    `Put ${program} on the PATH and let it list processes, then run this again.`,
  );
}

/** From Linux's /proc. */
function markedInProc(mark: string): Leftover[] {
  return readdirSync('/proc').flatMap((id) => {
    try {
      if (!/^\d+$/.test(id) || !readFileSync(`/proc/${id}/environ`).includes(`${mark}=`)) return [];
      const [, name = '', parent, group] =
        /\((.*)\) \S (\d+) (\d+)/s.exec(readFileSync(`/proc/${id}/stat`, 'utf8')) ?? [];
      return { id: Number(id), parent: Number(parent), name, group: Number(group) };
    } catch {
      // It has just ended, or is another user's.
      return [];
    }
  });
}

/** From `ps`, which prints each command with its environment. */
export async function markedInPs(mark: string): Promise<Leftover[]> {
  const lines = await listing('ps', ['axeww', '-o', 'pid=', '-o', 'ppid=', '-o', 'pgid=', '-o', 'command=']);
  // A value may hold line breaks.
  return lines.split(/^(?= *\d+ +\d+ +\d+ )/m).flatMap((line) => {
    const [, id, parent, group, name = ''] = /^ *(\d+) +(\d+) +(\d+) +(?:\S*\/)?(\S+)/.exec(line) ?? [];
    return id !== undefined && line.includes(` ${mark}=`)
      ? { id: Number(id), parent: Number(parent), name, group: Number(group) }
      : [];
  });
}

const WINDOWS_LIST =
  "Get-CimInstance Win32_Process | Where-Object CreationDate | ForEach-Object { $_.ProcessId, $_.ParentProcessId, ([DateTimeOffset]$_.CreationDate).ToUnixTimeMilliseconds(), $_.Name, $_.CommandLine -join ' ' }";
/** Servers that are meant to outlive a build, and write nothing by themselves. */
const SERVER = /VBCSCompiler|conhost|fsmonitor|\/nodemode:8|\/nodeReuse:true/i;
/** The time that starting a program may take. */
const START_MS = 2000;

/**
 * Windows shows no other process's environment. It ends our own children with us, and keeps a dead parent's id in
 * theirs. `table` has a line for each process: its id, its parent's, its start, its name and its command.
 */
export function descendantsIn(table: string, children: Offspring['children']): Leftover[] {
  const all = table.split(/\r?\n/).flatMap((line) => {
    const [id = '', parent, since, name = ''] = line.split(' ');
    return /^\d+$/.test(id)
      ? { id: Number(id), parent: Number(parent), since: Number(since), name, line }
      : [];
  });
  const found = new Set<(typeof all)[number]>();
  const parents = [...children];
  for (const { id, since } of parents) {
    const holder = all.find((one) => one.id === id);
    const isSame = holder && Math.abs(holder.since - since) <= START_MS;
    const until = holder && !isSame ? holder.since : Infinity;
    const own = all.filter((one) => one.parent === id && one.since >= since - START_MS && one.since < until);
    for (const one of [...(isSame ? [holder] : []), ...own]) {
      if (found.has(one) || SERVER.test(one.line)) continue;
      found.add(one);
      parents.push(one);
    }
  }
  return [...found].map(({ id, parent, name }) => ({ id, parent, name, group: null }));
}

async function leftoversOf({ mark, children }: Offspring): Promise<Leftover[]> {
  if (process.platform === 'linux') return markedInProc(mark);
  if (process.platform !== 'win32') return markedInPs(mark);
  if (children.length === 0) return [];
  return descendantsIn(
    await listing('powershell', ['-NoProfile', '-NonInteractive', '-Command', WINDOWS_LIST]),
    children,
  );
}

function signal(group: number, name: NodeJS.Signals): void {
  try {
    // Each of our programs starts a session, so all that shares a group with a marked process descends from us.
    if (group > 1) process.kill(-group, name);
  } catch {
    // It has just ended.
  }
}

/** Returns once none of them is left, and throws where that cannot be brought about. `holder` is the id of who started them. */
export async function endLeftovers(
  offspring: Offspring,
  holder: number,
  log: (line: string) => void,
): Promise<void> {
  const { mark } = offspring;
  // It may be this very process, or one that this one runs under.
  if (!/^EFCORE_RUN_[\dA-F]{32}$/.test(mark) || mark === ownOffspring().mark || mark in process.env) return;
  const start = Date.now();
  let asked: number | undefined;
  for (let round = 0; ; round++) {
    const left = await leftoversOf(offspring);
    // An orphan gets another parent. So a holder that still has children is alive, and they are its own to end.
    if (
      left.length === 0 ||
      left.some(({ parent, group }) => group !== null && parent === holder && holder > 1)
    )
      return;
    const names = left.map(({ name, id }) => `${name} (${id})`).join(', ');
    if (round === 0) log(`Waiting for what the killed command left running: ${names}`);
    if (Date.now() - start > PATIENCE_MS)
      throw new EfcoreError(
        'busy',
        `These programs seem to be left from the killed command, and may still write files: ${names}`,
        'End them or let them finish, then run this again.',
      );
    if (Date.now() - start > GIT_MS || !left.some(({ name }) => name === 'git')) {
      const isFirst = asked === undefined;
      asked ??= Date.now();
      if (isFirst || Date.now() - asked > POLITE_MS)
        for (const { group } of left) if (group !== null) signal(group, isFirst ? 'SIGTERM' : 'SIGKILL');
    }
    await sleep(POLL_MS);
  }
}
