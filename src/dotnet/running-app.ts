import pLimit from 'p-limit';
import { appEnvironment, appVariables, startLimitMs } from './binding.js';
import type { Binding } from './binding.js';
import type { AppOutput } from './app-output.js';
import { startFailureIn } from './ef-errors.js';
import { HostEnded, HostProcess } from './host-process.js';
import type { HostStart } from './host-process.js';
import type { Answer, ContextRequests, Facts, Opening } from './host-protocol.js';

/** Each copy of the app stays in memory, so a host that has grown by this much makes way for a new one. */
const GROWTH_BYTES = 60 * 1024 * 1024;
/** Those of one tenant, or of a real and a throw-away database. */
const CONTEXTS_KEPT = 8;

interface OpenContext {
  readonly id: number;
  readonly answer: Answer<Facts>;
}

/** A built app with the host in it, which is started again whenever it may no longer be trusted. */
export class RunningApp {
  private readonly queue = pLimit(1);
  private readonly contexts = new Map<string, OpenContext>();
  /** An app that hangs is waited for once. */
  private readonly timeouts = new Map<string, HostEnded>();
  private process: HostProcess | undefined;
  /** The context whose connection is held. */
  private held: number | undefined;
  private opened = 0;
  private memory = { first: 0, now: 0 };

  constructor(
    private readonly output: AppOutput,
    private readonly start: Omit<HostStart, 'env' | 'exec'>,
  ) {}

  /** Throws {@link HostEnded} when the host does not run. */
  async greet(binding: Binding): Promise<void> {
    await this.queue(() => this.running(binding));
  }

  describe(binding: Binding): Promise<Answer<Facts>> {
    return this.queue(async () => (await this.open(binding)).answer);
  }

  /** Gives the answer of the opening in its place, when that failed. */
  ask<Name extends keyof ContextRequests>(
    binding: Binding,
    request: Name,
    values: ContextRequests[Name][0],
  ): Promise<{ opening: Answer<Facts>; answer: Answer<ContextRequests[Name][1]> | null }> {
    return this.queue(async () => {
      const { id, answer: opening } = await this.open(binding);
      if (opening.error) return { opening, answer: null };
      const host = await this.running(binding);
      const answer = await host.ask<ContextRequests[Name][1]>({ ...values, request, id });
      this.memory.now = answer.memory;
      if (request === 'hold') this.held = id;
      // What failed may have left a transaction, a lock or a static field behind.
      if (answer.error) await this.stopNow();
      return { opening, answer };
    });
  }

  /** Lets go of a held connection. One whose process has ended needs no new one for that. */
  release(): Promise<void> {
    return this.queue(async () => {
      const { held: id, process: host } = this;
      this.held = undefined;
      if (id !== undefined && host?.isAlive)
        await host.ask({ request: 'release', id }).catch(() => this.stopNow());
    });
  }

  stop(): Promise<void> {
    return this.queue(() => this.stopNow());
  }

  private async stopNow(): Promise<void> {
    await this.process?.stop();
    this.process = undefined;
    this.held = undefined;
    this.contexts.clear();
    this.opened = 0;
    this.memory = { first: 0, now: 0 };
  }

  private async running(binding: Binding): Promise<HostProcess> {
    if (this.process?.isAlive) return this.process;
    await this.stopNow();
    // The rest come with each request, and would otherwise stay behind for the next.
    const env = appEnvironment({ ...binding, variables: binding.context.launch.env });
    const early = Object.entries(env).filter(([name]) =>
      /^(DOTNET_|COMPlus_|LD_|DYLD_|TZ$|PATH$)/i.test(name),
    );
    this.process = new HostProcess({ ...this.start, exec: this.output.exec, env: Object.fromEntries(early) });
    await this.process.ask(null, Math.max(startLimitMs(), 30_000));
    return this.process;
  }

  private async open(binding: Binding): Promise<OpenContext> {
    const { context, args, connection, redirects } = binding;
    const opening: Opening = {
      startup: this.output.assembly,
      projects: this.output.projects,
      context: context.qualifiedName,
      lookIn: [context.classProject ?? context.project, context.project].map(
        ({ assemblyName }) => assemblyName,
      ),
      args,
      variables: appVariables(binding),
      connection: redirects ? connection.value : null,
    };
    const key = JSON.stringify(opening);
    const known = this.process?.isAlive ? this.contexts.get(key) : undefined;
    if (known) return known;
    const hung = this.timeouts.get(key);
    if (hung) throw hung;
    const lastTry = (): Promise<OpenContext> =>
      this.openOnce(binding, opening).catch((error: unknown) => {
        if (error instanceof HostEnded && error.why === 'timeout') this.timeouts.set(key, error);
        throw error;
      });
    if (this.memory.now - this.memory.first > GROWTH_BYTES) await this.stopNow();

    // Not every app can be started twice in one process, so only a failure in a new one counts.
    const isUsed = this.opened > 0;
    let open = isUsed
      ? await this.openOnce(binding, opening).catch((error: unknown) => {
          if (error instanceof HostEnded) return null;
          throw error;
        })
      : null;
    if (!open || open.answer.error || startFailureIn(open.answer.log.map(({ text }) => text))) {
      if (isUsed) await this.stopNow();
      open = await lastTry();
    }
    if (open.answer.error) await this.stopNow();
    else this.contexts.set(key, open);
    return open;
  }

  private async openOnce(binding: Binding, opening: Opening): Promise<OpenContext> {
    const host = await this.running(binding);
    for (const [key, { id }] of [...this.contexts].slice(0, -CONTEXTS_KEPT)) {
      this.contexts.delete(key);
      await host.ask({ request: 'close', id }, startLimitMs());
    }
    // The first context's work, which compiles most of EF Core, is no growth.
    if (this.opened <= 2) this.memory.first = this.memory.now;
    const id = ++this.opened;
    const answer = await host.ask<Facts>({ ...opening, request: 'open', id }, startLimitMs());
    this.memory.now = answer.memory;
    if (id <= 2) this.memory.first = answer.memory;
    return { id, answer };
  }
}
