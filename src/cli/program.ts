import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command, CommanderError, Option } from 'commander';
import { EfcoreError } from '../base/errors.js';
import { redact } from '../base/secrets.js';
import type { CommandName } from '../contract/options.js';
import type { Flag } from '../dispatch/flags.js';
import { FLAGS } from '../dispatch/flags.generated.js';
import { finish, runCommand } from '../dispatch/run-command.js';
import { terminalHost } from '../dispatch/terminal.js';

const kebab = (name: string): string => name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`);

function optionOf({ name, alias, value, negated, description, choices, repeats }: Flag): Option {
  // commander names an option after the last of two long flags.
  const flags = [
    alias && `--${kebab(alias)},`,
    `--${negated ? 'no-' : ''}${kebab(name)}`,
    value && `<${value}>`,
  ];
  const option = new Option(flags.filter(Boolean).join(' '), description.replaceAll('`', ''));
  if (repeats) return option.argParser((text, earlier?: string[]) => [...(earlier ?? []), text]);
  // A second one may be meant to add to the first, and would take its place.
  if (/^(context|project|tenants|shard|connection)$/.test(name))
    return option.argParser((text, earlier?: string) => {
      if (earlier !== undefined && earlier !== text)
        process.stderr.write(`Warning: --${name} is given twice and takes one value, so the last counts.\n`);
      return text;
    });
  return choices ? option.choices(choices) : option;
}

/** For a command that starts the app, all that follows `--` is the app's. */
function splitAtDashes(argv: readonly string[]): { own: readonly string[]; forApp: readonly string[] } {
  const startsApp = Object.entries(FLAGS).some(
    ([name, { alias, flags }]) =>
      [name, alias].includes(argv[0]) && flags.some((flag) => flag.name === 'appArg'),
  );
  const at = startsApp
    ? argv.findIndex((word, index) => word === '--' && argv[index - 1] !== '--app-arg')
    : -1;
  return at < 0 ? { own: argv, forApp: [] } : { own: argv.slice(0, at), forApp: argv.slice(at + 1) };
}

function version(): string {
  const manifest = JSON.parse(readFileSync(join(__dirname, '..', '..', 'package.json'), 'utf8')) as {
    version: string;
  };
  return manifest.version;
}

/** Runs the bin with these arguments and gives its exit code. */
export async function runProgram(argv: readonly string[], cwd: string): Promise<number> {
  let exitCode = 0;
  const { own, forApp } = splitAtDashes(argv);
  const program = new Command('efcore')
    .description('Keeps Entity Framework Core migrations safe across git branches.')
    .version(version())
    .exitOverride()
    .configureOutput({ outputError: () => undefined });

  for (const [name, { description, alias, arguments: positionals, flags }] of Object.entries(FLAGS)) {
    const command = program
      .command(name)
      .description(description)
      .aliases(alias === undefined ? [] : [alias]);
    for (const positional of positionals) command.argument(positional);
    for (const flag of flags) command.addOption(optionOf(flag));
    command.action(async () => {
      const given = Object.fromEntries(
        positionals.map((positional, at) => [positional.slice(1, -1), command.args[at]]),
      );
      const options = command.opts<{ appArg?: string[] }>();
      if (forApp.length > 0) options.appArg = [...(options.appArg ?? []), ...forApp];
      exitCode = await runCommand(name as CommandName, { ...options, ...given }, terminalHost(cwd));
    });
  }

  program
    .command('mcp')
    .description(
      'Serve suggest_migration, status, scan, conflicts and lint over MCP, on standard input and output.',
    )
    .action(async () => (await import('../mcp/server.js')).serve(version(), terminalHost(cwd, false)));

  try {
    await program.parseAsync(own, { from: 'user' });
    return exitCode;
  } catch (error) {
    if (!(error instanceof CommanderError)) throw error;
    if (error.exitCode === 0) return 0;
    const name = program.commands
      .find((command) => [command.name(), command.alias()].includes(argv[0] ?? '\0'))
      ?.name();
    const cause =
      error.code === 'commander.help'
        ? 'no command was given'
        : error.message.replace(/^error: /, '').replace('\n', ' ');
    const failure = new EfcoreError(
      'bad-option',
      redact(cause),
      `See: efcore ${name === undefined ? '' : `${name} `}--help`,
    );
    return finish(
      name ?? '',
      failure,
      { json: /(^| )--(json|format[ =]json)( |$)/.test(own.join(' ')) },
      cwd,
    );
  }
}
