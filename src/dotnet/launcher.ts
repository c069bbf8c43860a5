import { existsSync } from 'node:fs';
import { join } from 'node:path';
import type { ProgramOutput, RunOptions } from '../base/programs.js';
import type { DbContext } from '../workspace/context.js';
import { dotnet } from './run.js';

/** Runs tasks one after another. */
export type Queue = <T>(task: () => Promise<T>) => Promise<T>;

/** The arguments of `dotnet` that go before and after an EF command, when ef.dll is started with no `dotnet ef`. */
export interface DirectStart {
  readonly before: readonly string[];
  readonly after: readonly string[];
}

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
    after: words.slice(rest).filter((word) => word !== '--verbose'),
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

  /** `commandFor` gives the command, such as `database update`, given whether it goes to ef.dll directly. */
  async run(commandFor: (direct: boolean) => readonly string[], options: RunOptions): Promise<ProgramOutput> {
    const { project, designTimeProject } = this.context;
    const folder = join(this.root, designTimeProject.folder);
    const throughTool = async (): Promise<ProgramOutput | null> => {
      // An earlier call in the queue may have found the way.
      if (this.start) return null;
      const projects = [
        '--project',
        join(this.root, project.file ?? ''),
        '--startup-project',
        join(this.root, designTimeProject.file ?? ''),
      ];
      const flags = ['--no-build', '--prefix-output', '--no-color', '--verbose'];
      const result = await dotnet(['ef', ...commandFor(false), ...flags, ...projects], folder, options);
      this.start = result.ok ? directStartIn(result.output) : null;
      if (this.start) this.memory.keep(this.start);
      return { ...result, output: result.output.replace(/^verbose:.*\r?\n?/gm, '') };
    };
    const result = this.start ? null : await this.msbuild(throughTool);
    return (
      result ??
      dotnet(
        [...(this.start?.before ?? []), ...commandFor(true), ...(this.start?.after ?? [])],
        folder,
        options,
      )
    );
  }
}
