import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ProgramOutput, RunOptions } from '../base/programs.js';
import type { DbContext } from '../workspace/context.js';
import type { Built } from './builds.js';
import { variantArguments } from './msbuild.js';
import { dotnet } from './run.js';

/** Runs tasks one after another. */
export type Queue = <T>(task: () => Promise<T>) => Promise<T>;

/** The arguments of `dotnet` that go before and after an EF command, when ef.dll is started with no `dotnet ef`. */
export interface DirectStart {
  readonly before: readonly string[];
  readonly after: readonly string[];
}

/** An EF command, such as `database update`, and the end of the command line, which is the app's. */
export interface EfCommand {
  readonly command: readonly string[];
  readonly forApp: readonly string[];
}

export type EfOutput = ProgramOutput & { readonly timedOut: boolean };

/** Allowed on top of a time limit, for the runs of MSBuild with which `dotnet ef` begins. */
const MSBUILD_MS = 20_000;

/** Splits a command line that is quoted as .NET quotes one: backslashes are doubled only before a quote. */
export function splitArguments(line: string): string[] {
  return [...line.matchAll(/"((?:\\\\|\\"|[^"])*)"|(\S+)/g)].map(([, quoted, plain = '']) =>
    quoted === undefined
      ? plain
      : quoted.replace(
          /(\\+)("|$)/g,
          (_, slashes: string, quote: string) => '\\'.repeat(slashes.length >> 1) + quote,
        ),
  );
}

/** How `dotnet ef --verbose` says that it started ef.dll. Null when that is not recognised. */
export function directStartIn(output: string): DirectStart | null {
  const words = splitArguments(/^verbose: dotnet (exec .*)$/m.exec(output)?.[1]?.trim() ?? '');
  const [tool, rest] = [words.findIndex((word) => /[\\/]ef\.dll$/.test(word)), words.indexOf('--assembly')];
  if (tool < 0 || rest < tool) return null;
  return {
    before: words.slice(0, tool + 1),
    after: words.slice(rest, words.includes('--') ? words.indexOf('--') : undefined),
  };
}

/**
 * Runs EF commands for a built project. `dotnet ef` runs MSBuild twice and then starts ef.dll, which takes
 * seconds, and two runs at once trample the project's obj folder. So it runs once, and ef.dll is then started
 * in the same way directly.
 */
export class Launcher {
  private start: DirectStart | null;

  constructor(
    private readonly root: string,
    private readonly context: DbContext,
    private readonly built: Built,
    private readonly msbuild: Queue,
    private readonly memory: {
      readonly known: DirectStart | null;
      readonly keep: (start: DirectStart) => void;
    },
  ) {
    this.start = existsSync(memory.known?.before.at(-1) ?? '') ? memory.known : null;
  }

  /** True when `dotnet ef` itself is not needed. */
  get startsDirectly(): boolean {
    return this.start !== null;
  }

  /** `commandFor` is told whether the command goes to ef.dll directly. */
  async run(
    commandFor: (direct: boolean) => EfCommand,
    env: RunOptions['env'],
    limitMs?: number,
  ): Promise<EfOutput> {
    const { project, variant, properties } = this.built;
    const start = async (args: readonly string[], extraMs = 0): Promise<EfOutput> => {
      const signal = limitMs === undefined ? undefined : AbortSignal.timeout(limitMs + extraMs);
      const result = await dotnet(args, join(this.root, project.folder), { env, signal });
      const learnt = result.ok && !this.start ? directStartIn(result.output) : null;
      if (learnt) this.memory.keep((this.start = learnt));
      // What is verbose shows the connection string.
      const output = result.output.replace(/^verbose:(?! Using DbContext factory).*\r?\n?/gm, '');
      return { ...result, output, timedOut: signal?.aborted ?? false };
    };
    const throughTool = async (): Promise<EfOutput | null> => {
      // An earlier call in the queue may have found the way.
      if (this.start) return null;
      const { command, forApp } = commandFor(false);
      const obj = properties?.MSBuildProjectExtensionsPath ?? '';
      const hasMoved = obj !== '' && resolve(obj) !== join(this.root, project.folder, 'obj');
      const flags = [
        ...['--no-build', '--prefix-output', '--no-color', '--verbose'],
        ...['--project', join(this.root, this.context.project.file ?? '')],
        ...['--startup-project', join(this.root, project.file ?? '')],
        ...variantArguments(variant),
        ...(hasMoved ? ['--msbuildprojectextensionspath', obj] : []),
      ];
      return start(['ef', ...command, ...flags, ...forApp], MSBUILD_MS);
    };
    const result = this.start ? null : await this.msbuild(throughTool);
    if (result) return result;
    const { command, forApp } = commandFor(true);
    return start([...(this.start?.before ?? []), ...command, ...(this.start?.after ?? []), ...forApp]);
  }
}
