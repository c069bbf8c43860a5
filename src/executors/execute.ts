import { existsSync, readFileSync } from 'node:fs';
import { join, resolve } from 'node:path';
import type { ExecutorContext } from '@nx/devkit';
import { EfcoreError } from '../base/errors.js';
import { didYouMean } from '../base/suggest.js';
import { decode } from '../base/text.js';
import type { CommandName } from '../contract/options.js';
import { FLAGS } from '../dispatch/flags.generated.js';
import { asEfcoreError, finish, runCommand } from '../dispatch/run-command.js';
import { terminalHost } from '../dispatch/terminal.js';
import { CONFIG_FILE, parseConfig } from '../workspace/config.js';

export type Executor = (
  options: Readonly<Record<string, unknown>>,
  context: ExecutorContext,
) => Promise<{ success: boolean }>;

/** Nx lets unknown options through, and hands over a name such as `2024` as a number. */
function commandOptions(
  command: CommandName,
  given: Readonly<Record<string, unknown>>,
): Record<string, unknown> {
  const flags = FLAGS[command].flags.filter(({ binOnly }) => !binOnly);
  const entries = Object.entries(given).filter(
    ([name, value]) => !name.startsWith('_') && value !== undefined,
  );
  // An alias comes last, so that --against on the command line beats `target` in project.json.
  const isAlias = ([name]: [string, unknown]): number => Number(flags.some(({ alias }) => alias === name));
  return Object.fromEntries(
    entries
      .sort((a, b) => isAlias(a) - isAlias(b))
      .map(([name, value]) => {
        const flag = flags.find((candidate) => candidate.name === name || candidate.alias === name);
        if (flag?.repeats) return [flag.name, [value].flat().map(String)];
        if (flag)
          return [flag.name, flag.value !== undefined && typeof value === 'number' ? String(value) : value];
        const suggestion = didYouMean(
          name,
          flags.flatMap((known) => [known.name, known.alias ?? []].flat()),
        );
        throw new EfcoreError(
          'bad-option',
          `efcore-${command} has no option ${name}.${suggestion}`,
          `See: efcore ${command} --help`,
        );
      }),
  );
}

function isEnabled(root: string): boolean {
  const file = join(root, CONFIG_FILE);
  return !existsSync(file) || parseConfig(decode(readFileSync(file)).text, CONFIG_FILE).config.enabled;
}

/** An executor runs a command for the contexts of its Nx project. */
export function executorOf(command: CommandName): Executor {
  return async (given, context) => {
    const { root, projectName = '', projectsConfigurations, taskGraph, isVerbose } = context;
    // Nx sets FORCE_COLOR for every task, and Node.js warns when it meets both.
    if (process.env.NO_COLOR) delete process.env.FORCE_COLOR;
    let exitCode = 0;
    try {
      const options = commandOptions(command, given);
      const folder = projectsConfigurations.projects[projectName]?.root ?? '.';
      // Tasks that run side by side each see the terminal, and their questions would mingle.
      const ours = Object.values(taskGraph?.tasks ?? {}).filter(({ target }) =>
        projectsConfigurations.projects[target.project]?.targets?.[target.target]?.executor?.startsWith(
          'efcore:',
        ),
      );
      const host = terminalHost(root, ours.length <= 1);
      if (isEnabled(root)) {
        exitCode = await runCommand(
          command,
          { ...options, project: resolve(root, folder), verbose: isVerbose || options.verbose === true },
          host,
        );
      } else host.log?.(`efcore is turned off by "enabled": false in ${CONFIG_FILE}.`);
    } catch (error) {
      exitCode = await finish(command, asEfcoreError(error, isVerbose), { json: given.json === true }, root);
    }
    return { success: exitCode === 0 };
  };
}
