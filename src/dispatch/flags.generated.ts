// Generated from src/contract/options.ts by `npm run generate`.
import type { CommandName } from '../contract/options.js';
import type { CommandFlags } from './flags.js';

export const FLAGS: Readonly<Record<CommandName, CommandFlags>> = {
  init: {
    description:
      "Register the plugin, record the contexts in the config, and set up git's hooks and merge driver.",
    arguments: [],
    flags: [
      { name: 'context', description: 'The context to use when a command must pick one.', value: 'name' },
      { name: 'hooks', description: 'Leave git hooks alone.', negated: true },
      {
        name: 'ci',
        description: 'Write a pipeline for this CI service.',
        value: 'service',
        choices: ['github', 'azure', 'gitlab'],
      },
      { name: 'dryRun', description: 'Show what would change, and write nothing.', binOnly: true },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  scan: {
    description:
      'Grade every active branch against the target and the others, and give the order to merge in.',
    arguments: [],
    flags: [
      {
        name: 'branch',
        description: 'Report only this branch. It is still compared with all the others.',
        value: 'name',
      },
      { name: 'allBranches', description: 'Include branches with no recent commit.' },
      {
        name: 'recommend',
        description: 'Leave the merge order and the next steps out of the text report.',
        negated: true,
      },
      {
        name: 'target',
        description: 'The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.',
        value: 'branch',
        alias: 'against',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  conflicts: {
    description: "Exit 1 when this branch's migrations collide with the target's or an earlier branch's.",
    arguments: [],
    flags: [
      { name: 'branch', description: 'Check this branch in place of the current one.', value: 'name' },
      { name: 'force', description: 'Print the same report, and exit 0 even when blocked.' },
      {
        name: 'target',
        description: 'The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.',
        value: 'branch',
        alias: 'against',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  lint: {
    description: "Check the branch's own migrations, and exit 1 on a HIGH or CRITICAL finding.",
    arguments: [],
    flags: [
      { name: 'staged', description: 'Check the files as they are staged.' },
      {
        name: 'all',
        description: 'Check every migration, published ones too. Under `nx affected`, put it after `--`.',
      },
      {
        name: 'fix',
        description: 'Repair stale Designers first. Published ones are repaired only with `--all`.',
      },
      { name: 'force', description: 'Print the same report, and exit 0 whatever is found.' },
      {
        name: 'target',
        description: 'The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.',
        value: 'branch',
        alias: 'against',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  status: {
    description: "Show each context's database, and its applied, pending and unknown migrations.",
    alias: 'db-status',
    arguments: [],
    flags: [
      { name: 'check', description: 'Exit 1 when a migration is pending.' },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  doctor: {
    description:
      'Show what the app says of each context beside what was read from the text, and check the tools and the setup.',
    arguments: [],
    flags: [
      { name: 'write', description: 'Put what the app said in the config.' },
      {
        name: 'yes',
        description: 'Accepted for scripts that pass it to every command. It asks for no confirmation.',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  deploy: {
    description: 'Apply pending migrations.',
    alias: 'db-deploy',
    arguments: [],
    flags: [
      {
        name: 'to',
        description:
          'Stop at this migration: an id, a name or a timestamp, or `0` for none. Going down is a rollback.',
        value: 'migration',
      },
      { name: 'dryRun', description: 'Show the SQL and its destructive steps, and change nothing.' },
      { name: 'tenants', description: 'Deploy to each database in this JSON or CSV list.', value: 'file' },
      { name: 'shard', description: 'Take only this share of the tenants, such as `2/4`.', value: 'i/n' },
      {
        name: 'concurrency',
        description: 'How many tenants to deploy at once. By default 4, or 2 where each is a file.',
        value: 'count',
      },
      {
        name: 'asWritten',
        description:
          'Run this migration exactly as EF Core writes it, whatever it would lose or repeat. It repeats.',
        value: 'migration',
        repeats: true,
      },
      {
        name: 'canary',
        description: 'Deploy to this many tenants first, and leave the rest alone if one of them fails.',
        value: 'count',
      },
      {
        name: 'commandTimeout',
        description: 'Stop a statement that runs for longer. By default, and with 0, there is no limit.',
        value: 'seconds',
      },
      {
        name: 'lockTimeout',
        description:
          'How long a statement waits for a lock before it gives way to other queries. By default 3, and with 0 for ever.',
        value: 'seconds',
      },
      {
        name: 'retries',
        description: 'How often a statement that gave way is tried again, where that is safe. By default 10.',
        value: 'count',
      },
      {
        name: 'resumeAt',
        description:
          'Go on with a half-done migration at this statement, where efcore cannot tell by itself.',
        value: 'number',
      },
      {
        name: 'preflight',
        description: 'Do not look first for rows that a migration would fail on.',
        negated: true,
      },
      {
        name: 'clearLock',
        description: 'Delete the SQLite migration lock that a killed update left behind.',
      },
      { name: 'verbose', description: 'Show the SQL of each migration.' },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'yes', description: 'Go ahead without asking.' },
      { name: 'backup', description: 'Take no backup of what is destroyed.', negated: true },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
    ],
  },
  preflight: {
    description:
      'Count the rows that the pending migrations would fail on, lose, change or lock. It changes nothing.',
    arguments: [],
    flags: [
      {
        name: 'running',
        description: 'Also say what the code at this branch, tag or commit would break on.',
        value: 'ref',
      },
      {
        name: 'to',
        description: 'Check a deploy that stops at this migration, or goes down to it.',
        value: 'migration',
      },
      { name: 'tenants', description: 'Check each database in this JSON or CSV list.', value: 'file' },
      { name: 'shard', description: 'Take only this share of the tenants, such as `2/4`.', value: 'i/n' },
      { name: 'yes', description: 'Has no effect, since nothing needs confirming.' },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  seed: {
    description: 'Fill the database by the seeding method that the project has.',
    alias: 'db-seed',
    arguments: [],
    flags: [
      { name: 'list', description: 'List the methods that were found, and run none.' },
      {
        name: 'yes',
        description: 'Accepted for scripts that pass it to every command. Seeding asks for no confirmation.',
      },
      {
        name: 'method',
        description: 'How to seed: `app`, `has-data`, `use-seeding` or `sql`.',
        value: 'name',
      },
      {
        name: 'timeout',
        description: 'Stop an app that is still seeding after this long. By default 600.',
        value: 'seconds',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  reset: {
    description: 'Back up, drop and migrate a development database.',
    alias: 'db-reset',
    arguments: [],
    flags: [
      { name: 'seed', description: 'Seed it afterwards.' },
      { name: 'allowRemote', description: 'Allow a server that is not on this machine.' },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'yes', description: 'Go ahead without asking.' },
      { name: 'backup', description: 'Take no backup of what is destroyed.', negated: true },
      {
        name: 'method',
        description: 'How to seed: `app`, `has-data`, `use-seeding` or `sql`.',
        value: 'name',
      },
      {
        name: 'timeout',
        description: 'Stop an app that is still seeding after this long. By default 600.',
        value: 'seconds',
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  script: {
    description: 'Write the migrations as a SQL script or an EF bundle.',
    arguments: [],
    flags: [
      {
        name: 'from',
        description: 'The last migration that the database already has. By default none.',
        value: 'migration',
      },
      {
        name: 'to',
        description: 'The last migration to include. By default the newest.',
        value: 'migration',
      },
      {
        name: 'idempotent',
        description: 'Write a script that does not check which migrations have run.',
        negated: true,
      },
      { name: 'bundle', description: 'Write an executable EF bundle for this platform in place of SQL.' },
      {
        name: 'file',
        description: 'Where to write the script or bundle. By default in `scripts.outputPath`.',
        value: 'file',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  backup: {
    description: "Back up a database, or a context's migration files.",
    arguments: [],
    flags: [
      { name: 'migrations', description: 'Back up the migration files in place of the database.' },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  restore: {
    description: 'Put a backup back, after backing up what it replaces.',
    arguments: [],
    flags: [
      { name: 'list', description: 'List the backups, and restore none.' },
      {
        name: 'id',
        description: 'The backup to restore, or the start of its id. By default the newest.',
        value: 'backup',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'yes', description: 'Go ahead without asking.' },
      { name: 'backup', description: 'Take no backup of what is destroyed.', negated: true },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  migration: {
    description: "Add the branch's migration, or recreate it with the model's latest changes.",
    arguments: [],
    flags: [
      { name: 'name', description: 'The whole name, in place of the one from the pattern.', value: 'name' },
      { name: 'apply', description: 'Do not apply it to the local database.', negated: true },
      {
        name: 'force',
        description: 'Recreate and apply without asking, even when the model has not changed.',
      },
      {
        name: 'crossCheck',
        description: 'Write it even when it collides with the target or another branch.',
        negated: true,
      },
      { name: 'rebaseFirst', description: 'Run rebase-snapshot first.' },
      { name: 'remove', description: "Take the branch's newest migration away." },
      { name: 'separate', description: "Add a second migration, and leave the branch's first as it is." },
      {
        name: 'allowEmpty',
        description: 'Add a migration although the model has not changed, to write SQL in.',
      },
      {
        name: 'allProviders',
        description:
          "Do the same in the context's migrations project for each provider, under one name: in all of them, or in none.",
      },
      {
        name: 'description',
        description:
          "What the migration does, in a few words. By default it is made from the model's changes.",
        value: 'text',
      },
      {
        name: 'target',
        description: 'The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.',
        value: 'branch',
        alias: 'against',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      { name: 'allowRemote', description: 'Allow a change to a database that is not on this machine.' },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'yes', description: 'Go ahead without asking.' },
      { name: 'backup', description: 'Take no backup of what is destroyed.', negated: true },
      {
        name: 'scratch',
        description:
          "A connection to the server for throw-away databases. By default that of the context's own.",
        value: 'string',
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  'rebase-snapshot': {
    description: "Bring the target in, and put the branch's migrations after the target's.",
    arguments: [],
    flags: [
      {
        name: 'name',
        description: "The new migration's whole name. By default it keeps the old description.",
        value: 'name',
      },
      {
        name: 'keepMigrations',
        description: 'Keep each migration and its body, under a later id and with a correct Designer.',
      },
      {
        name: 'database',
        description: 'What to do about a local database that has applied an id which goes.',
        value: 'way',
        choices: ['history', 'rollback', 'skip'],
      },
      {
        name: 'allProviders',
        description:
          "Move the migrations of every provider's project, under one name: in all of them, or in none.",
      },
      { name: 'dryRun', description: 'Show the plan, and change nothing.' },
      {
        name: 'target',
        description: 'The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.',
        value: 'branch',
        alias: 'against',
      },
      { name: 'allowRemote', description: 'Allow a change to a database that is not on this machine.' },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'yes', description: 'Go ahead without asking.' },
      { name: 'backup', description: 'Take no backup of what is destroyed.', negated: true },
      {
        name: 'scratch',
        description:
          "A connection to the server for throw-away databases. By default that of the context's own.",
        value: 'string',
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  verify: {
    description:
      'Try the migrations on a throw-away database, and exit 1 when they fail or differ from the model.',
    arguments: [],
    flags: [
      {
        name: 'drift',
        description: 'Compare the real database with what its applied migrations make. It is only read.',
      },
      {
        name: 'accept',
        description:
          "Record today's differences in a file beside the migrations. From then on only new ones fail.",
      },
      {
        name: 'scratch',
        description:
          "A connection to the server for throw-away databases. By default that of the context's own.",
        value: 'string',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      {
        name: 'target',
        description: 'The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.',
        value: 'branch',
        alias: 'against',
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  baseline: {
    description:
      'Adopt an existing database: write its history rows if its schema is what the migrations give, or else exit 1.',
    arguments: [],
    flags: [
      {
        name: 'to',
        description:
          'The last migration that the database has: an id, a name or a timestamp. By default the newest.',
        value: 'migration',
      },
      { name: 'dryRun', description: 'Compare, and write nothing.' },
      {
        name: 'yes',
        description: 'Accepted for scripts that pass it to every command. It asks for no confirmation.',
      },
      {
        name: 'scratch',
        description:
          "A connection to the server for throw-away databases. By default that of the context's own.",
        value: 'string',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  sync: {
    description:
      "Bring a development database to this branch: roll back other branches' migrations, and apply this one's.",
    arguments: [],
    flags: [
      {
        name: 'dryRun',
        description:
          'Show what would be rolled back, applied and lost, and change nothing. With `--verbose`, the SQL too.',
      },
      {
        name: 'scratch',
        description:
          "A connection to the server for throw-away databases. By default that of the context's own.",
        value: 'string',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'allowRemote', description: 'Allow a change to a database that is not on this machine.' },
      { name: 'yes', description: 'Go ahead without asking.' },
      { name: 'backup', description: 'Take no backup of what is destroyed.', negated: true },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  squash: {
    description: "Replace a context's migrations with one that is proved to make the same database.",
    arguments: [],
    flags: [
      {
        name: 'name',
        description: "The new migration's whole name, in place of the one from the pattern.",
        value: 'name',
      },
      {
        name: 'from',
        description: 'The first migration to replace. By default the oldest.',
        value: 'migration',
      },
      {
        name: 'to',
        description: 'The last migration to replace. By default the newest.',
        value: 'migration',
      },
      { name: 'keepId', description: 'Reuse the last replaced id, so that current databases need nothing.' },
      { name: 'keepSnapshot', description: 'Leave the snapshot file untouched.' },
      { name: 'script', description: 'Write no SQL script of the result.', negated: true },
      {
        name: 'unproved',
        description:
          'Go on with no server, and so with no proof. The squash is then all the SQL of the old migrations.',
      },
      { name: 'dryRun', description: 'Show the plan, and change nothing.' },
      {
        name: 'scratch',
        description:
          "A connection to the server for throw-away databases. By default that of the context's own.",
        value: 'string',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'framework',
        description: 'The target framework to build. By default the newest that runs here.',
        value: 'name',
      },
      {
        name: 'configuration',
        description:
          'The build configuration. Nx keeps `--configuration` for itself, so use `--build-configuration` there.',
        value: 'name',
        alias: 'buildConfiguration',
      },
      {
        name: 'build',
        description:
          'Use the app as it was last built. Migrations that the command itself writes are still built.',
        negated: true,
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'yes', description: 'Go ahead without asking.' },
      { name: 'backup', description: 'Take no backup of what is destroyed.', negated: true },
      {
        name: 'target',
        description: 'The branch to merge into. Nx keeps `--target` for itself, so use `--against` there.',
        value: 'branch',
        alias: 'against',
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  recover: {
    description: 'Undo or finish a command that was killed while it changed migrations or a database.',
    arguments: [],
    flags: [
      { name: 'undo', description: 'Put the files, the index and the database back.' },
      {
        name: 'finish',
        description:
          'Put them back, then run the command again. `deploy`, `seed` and `baseline` go on from where they were.',
      },
      { name: 'keep', description: 'Leave the database as it is now, and forget the command.' },
      {
        name: 'context',
        description: 'Only this context: a class name, a qualified name or a short type.',
        value: 'name',
      },
      {
        name: 'project',
        description: 'Only the contexts of this project: a name or a folder.',
        value: 'name',
        binOnly: true,
      },
      {
        name: 'environment',
        description:
          'The .NET environment. By default `ASPNETCORE_ENVIRONMENT`, `DOTNET_ENVIRONMENT` or `Development`.',
        value: 'name',
      },
      {
        name: 'connection',
        description:
          'The connection string. Nx prints its options, so give one with a password as `ConnectionStrings__<Name>`.',
        value: 'string',
      },
      {
        name: 'scratch',
        description:
          "A connection to the server for throw-away databases. By default that of the context's own.",
        value: 'string',
      },
      {
        name: 'appArg',
        description:
          'An argument for the app or its design-time factory. It repeats, and the bin also takes all that follows `--`.',
        value: 'text',
        repeats: true,
      },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  'merge-driver': {
    description: 'Merge three versions of a snapshot into the second. git calls it with %O %A %B %P.',
    arguments: ['<base>', '<ours>', '<theirs>', '[path]'],
    flags: [
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  hook: {
    description: 'Run the checks that the config sets for a git hook.',
    arguments: ['<name>'],
    flags: [
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  model: {
    description: 'Show the tables of a snapshot or Designer, or the operations of a migration.',
    arguments: ['<file>'],
    flags: [
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  diff: {
    description: 'Show what changes from one snapshot or Designer to another.',
    arguments: ['<before>', '<after>'],
    flags: [
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      {
        name: 'format',
        description:
          'How to print the result. `markdown` and `sarif` are for scan, conflicts, lint and verify, and `html` for scan.',
        value: 'format',
        choices: ['text', 'json', 'markdown', 'sarif', 'html'],
      },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
};
