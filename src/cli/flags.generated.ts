// Generated from src/commands/options.ts by `npm run generate`.
import type { CommandName } from './commands.js';
import type { CommandFlags } from './flags.js';

export const FLAGS: Readonly<Record<CommandName, CommandFlags>> = {
  init: {
    description: 'Register the plugin, record the contexts in the config and have git ignore local files.',
    arguments: [],
    flags: [
      { name: 'context', description: 'The context to use when a command must pick one.', value: 'name' },
      {
        name: 'hooks',
        description: 'Leave git hooks alone. This version installs none in any case.',
        negated: true,
      },
      { name: 'dryRun', description: 'Show what would change, and write nothing.', binOnly: true },
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      { name: 'format', description: 'How to print the result.', value: 'format', choices: ['text', 'json'] },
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
      { name: 'format', description: 'How to print the result.', value: 'format', choices: ['text', 'json'] },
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
      { name: 'format', description: 'How to print the result.', value: 'format', choices: ['text', 'json'] },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  deploy: {
    description: 'Apply pending migrations with dotnet ef.',
    alias: 'db-deploy',
    arguments: [],
    flags: [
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
      { name: 'yes', description: 'Answer yes to any confirmation.' },
      { name: 'verbose', description: 'Show the SQL of each pending migration.' },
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
      { name: 'format', description: 'How to print the result.', value: 'format', choices: ['text', 'json'] },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
    ],
  },
  model: {
    description: 'Show the tables of a snapshot or Designer, or the operations of a migration.',
    arguments: ['file'],
    flags: [
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      { name: 'format', description: 'How to print the result.', value: 'format', choices: ['text', 'json'] },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
  diff: {
    description: 'Show what changes from one snapshot or Designer to another.',
    arguments: ['before', 'after'],
    flags: [
      { name: 'json', description: 'Print one JSON document. Short for `--format json`.' },
      { name: 'format', description: 'How to print the result.', value: 'format', choices: ['text', 'json'] },
      { name: 'output', description: 'Write the result to this file.', value: 'file' },
      { name: 'verbose', description: 'Show more detail.' },
    ],
  },
};
