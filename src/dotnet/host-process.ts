import { randomBytes } from 'node:crypto';
import { copyFileSync, renameSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { interrupted, interruptSignal } from '../base/interrupt.js';
import { startProgram } from '../base/programs.js';
import type { RunningProgram } from '../base/programs.js';
import type { Answer } from './host-protocol.js';
import { dotnetVariables } from './run.js';

/** The process has gone, or was stopped for taking too long. `output` may hold passwords. */
export class HostEnded extends Error {
  constructor(
    readonly why: 'timeout' | 'exit',
    readonly exitCode: number | string | null,
    readonly output: string,
  ) {
    super(why);
  }
}

export interface HostStart {
  readonly file: string;
  readonly exec: readonly string[];
  /** Where to keep the JIT's profile, which fits only the app that it was made with. */
  readonly profileFolder: string;
  readonly cwd: string;
  readonly env: Readonly<Record<string, string | undefined>>;
}

const OUTPUT_KEPT = 4000;
const END_MS = 2000;

function attempt(work: () => void): void {
  try {
    work();
  } catch {
    // The profile only saves time.
  }
}

/** One running host. It takes one request at a time. */
export class HostProcess {
  private readonly mark = randomBytes(8).toString('hex');
  private readonly program: RunningProgram;
  private readonly profile: { readonly shared: string; readonly own: string };
  private readonly exited: Promise<void>;
  private waiting: ((answer: Answer | HostEnded) => void) | undefined;
  private ended: HostEnded | undefined;
  private output = '';

  constructor({ file, exec, profileFolder, cwd, env }: HostStart) {
    const shared = join(profileFolder, 'efcore.jit');
    this.profile = { shared, own: `${shared}.${this.mark}` };
    attempt(() => copyFileSync(shared, this.profile.own));
    this.program = startProgram('dotnet', [...exec, file, this.mark, this.profile.own], {
      cwd,
      // A web app asks for the server's collector, which takes several times the memory.
      env: {
        ...dotnetVariables(),
        DOTNET_gcServer: '0',
        DOTNET_TieredPGO: '0',
        DOTNET_GCgen0size: '1000000',
        ...env,
      },
    });
    const { child } = this.program;
    let line = '';
    child.stdout.setEncoding('utf8').on('data', (chunk: string) => {
      const [first = '', ...others] = chunk.split('\n');
      line += first;
      for (const next of others) {
        this.take(line);
        line = next;
      }
      if (line.length > OUTPUT_KEPT && !line.startsWith(this.mark)) line = line.slice(-OUTPUT_KEPT);
    });
    child.stderr.setEncoding('utf8').on('data', (chunk: string) => this.remember(chunk));
    // A write to a process that has gone is reported by its exit.
    child.stdin.on('error', () => undefined);
    this.exited = new Promise<number | string | null>((done) => {
      child.on('error', ({ message }) => done(message));
      child.on('close', (code, signal) => done(code ?? signal));
      // A process that the app has set free may hold the pipes open.
      child.on('exit', (code, signal) => setTimeout(() => done(code ?? signal), 200).unref());
    }).then((code) => {
      for (const pipe of [child.stdin, child.stdout, child.stderr]) pipe.destroy();
      attempt(() => rmSync(this.profile.own, { force: true }));
      this.end(new HostEnded('exit', code, this.output));
    });
  }

  get isAlive(): boolean {
    return !this.ended;
  }

  /** With no request it waits for the host's greeting. Throws {@link HostEnded}. */
  async ask<T>(request: object | null, limitMs?: number): Promise<Answer<T>> {
    const interruption = interruptSignal();
    if (interruption?.aborted) throw interrupted();
    if (this.ended) throw this.ended;
    const answered = new Promise<Answer | HostEnded>((done) => (this.waiting = done));
    const timer =
      limitMs === undefined
        ? undefined
        : setTimeout(() => this.end(new HostEnded('timeout', null, this.output)), limitMs);
    interruption?.addEventListener('abort', this.program.kill);
    if (request) this.program.child.stdin.write(`${JSON.stringify(request)}\n`);
    const answer = await answered;
    this.waiting = undefined;
    interruption?.removeEventListener('abort', this.program.kill);
    clearTimeout(timer);
    if (!(answer instanceof HostEnded)) return answer as Answer<T>;
    await this.exited;
    throw interruption?.aborted ? interrupted() : answer;
  }

  async stop(): Promise<void> {
    if (!this.ended && !this.waiting && (await this.ask({ request: 'end' }, END_MS).catch(() => null)))
      attempt(() => renameSync(this.profile.own, this.profile.shared));
    this.program.kill();
    await Promise.race([this.exited, sleep(END_MS, undefined, { ref: false })]);
  }

  private take(line: string): void {
    if (!line.startsWith(this.mark)) {
      this.remember(line && `${line}\n`);
      return;
    }
    try {
      this.waiting?.(JSON.parse(line.slice(this.mark.length)) as Answer);
    } catch {
      this.end(new HostEnded('exit', 'its own output was mixed into an answer', ''));
    }
  }

  private remember(text: string): void {
    const all = this.output + text;
    // A line that was cut could show a password without its keyword.
    this.output = all.length > OUTPUT_KEPT ? all.slice(-OUTPUT_KEPT).replace(/^.*\n?/, '') : all;
  }

  private end(ended: HostEnded): void {
    this.ended ??= ended;
    this.program.kill();
    this.waiting?.(this.ended);
  }
}
