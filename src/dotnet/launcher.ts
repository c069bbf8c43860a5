import { join } from 'node:path';
import type { ProgramOutput, RunOptions } from '../base/programs.js';
import type { DbContext } from '../workspace/context.js';
import { dotnet } from './run.js';

export interface Launcher {
  /** Whether it starts ef.dll itself, in place of `dotnet ef`. */
  readonly direct: boolean;
  /** Runs an EF command, such as `database update`. */
  readonly run: (command: readonly string[], options?: RunOptions) => Promise<ProgramOutput>;
}

/** Runs tasks one after another. */
export type Queue = <T>(task: () => Promise<T>) => Promise<T>;

const OUTPUT = ['--prefix-output', '--no-color'];

export function throughTool(root: string, { project, designTimeProject }: DbContext, queue: Queue): Launcher {
  const projects = [
    '--project',
    join(root, project.file ?? ''),
    '--startup-project',
    join(root, designTimeProject.file ?? ''),
  ];
  return {
    direct: false,
    run: (command, options) =>
      queue(() =>
        dotnet(
          ['ef', ...command, '--no-build', ...OUTPUT, ...projects],
          join(root, designTimeProject.folder),
          options,
        ),
      ),
  };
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

/**
 * `dotnet ef` runs MSBuild twice, then starts ef.dll, and two runs at once trample the project's obj folder.
 * This asks it once how it starts ef.dll, so that many databases can be migrated side by side with no MSBuild.
 * Null when the answer is not recognised.
 */
export async function directly(tool: Launcher, folder: string): Promise<Launcher | null> {
  const probe = ['dbcontext', 'list'];
  const { output } = await tool.run([...probe, '--verbose']);
  const words = splitArguments(/^verbose: dotnet (exec .*)$/m.exec(output)?.[1]?.trim() ?? '');
  const at = words.findIndex((word) => /[\\/]ef\.dll$/.test(word)) + 1;
  if (at === 0 || words.slice(at, at + probe.length).join() !== probe.join()) return null;
  const rest = words.slice(at + probe.length).filter((word) => word !== '--verbose');
  return {
    direct: true,
    run: (command, options) => dotnet([...words.slice(0, at), ...command, ...rest], folder, options),
  };
}
