import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EfcoreError, messageOf } from '../base/errors.js';
import { withPrivateFolder } from '../base/programs.js';
import { decode, sameText } from '../base/text.js';
import { DEFAULT_HISTORY_TABLE } from '../workspace/context-options.js';
import { valueIn } from '../workspace/json.js';
import { appEnvironment, redactFor, startLimitMs } from './binding.js';
import type { Binding } from './binding.js';
import type { Naming } from './builds.js';
import type { AppAnswer, AppHistory, Ef } from './ef.js';
import { appTimedOut, explainEfFailure, failureIn, linesMarked, startFailureIn } from './ef-errors.js';
import type { Launcher } from './launcher.js';

/** EF Core through `dotnet ef`, which starts the app anew for each request. The project must have been built. */
export class ToolEf implements Ef {
  readonly sql = null;
  readonly differ = null;
  readonly migrator = null;

  constructor(
    private readonly binding: Binding,
    private readonly launcher: Launcher,
    private readonly naming: () => Promise<Naming>,
    /** The connection strings in the app's settings files. */
    private readonly connections: () => readonly string[],
  ) {}

  async describe(): Promise<AppAnswer> {
    const output = await this.run(['dbcontext', 'info', '--json'], false, startLimitMs());
    const info = this.dataIn(output);
    const field = (name: string): string =>
      [valueIn(info, name)].find((value) => typeof value === 'string') ?? '';
    const option = (name: string): string | undefined =>
      new RegExp(String.raw`\b${name}=(\S+)`).exec(field('options'))?.[1];
    const [name = DEFAULT_HISTORY_TABLE, schema = null] =
      option('MigrationsHistoryTable')
        ?.split(/\.(.*)/, 2)
        .reverse() ?? [];
    const assembly = option('MigrationsAssembly')?.split(',')[0];
    const isOwn = assembly === undefined || sameText(assembly, (await this.naming()).AssemblyName);
    return {
      providerName: field('providerName'),
      connection: null,
      address: { dataSource: field('dataSource'), databaseName: field('databaseName') },
      place: null,
      historyTable: { schema, name },
      otherAssembly: isOwn ? null : assembly,
      byFactory: output.includes('Using DbContext factory'),
      constructorStopped: false,
      startFailure: startFailureIn([this.redact(output)]),
      settings: [],
      files: [],
    };
  }

  async migrations(): Promise<string[]> {
    return this.listedIn(await this.run(['migrations', 'list', '--no-connect', '--json'], false)).map(
      ({ id }) => id,
    );
  }

  /** `migrations list` exits 0 when the history cannot be read, and gives the cause as a warning. */
  async history(): Promise<AppHistory> {
    const listed = this.listedIn(await this.run(['migrations', 'list', '--json'], true));
    if (listed.every(({ applied }) => typeof applied === 'boolean'))
      return { applied: listed.filter(({ applied }) => applied).map(({ id }) => id), exists: null };
    const output = this.redact(await this.run(['migrations', 'list'], true));
    const { context, connection } = this.binding;
    const cause =
      /An error occurred while accessing the database.*?Error: (.*)/.exec(output)?.[1] ??
      'EF Core could not read its history.';
    throw new EfcoreError(
      'database-unreachable',
      `The database of ${context.name} cannot be reached: ${cause}`,
      `Check that the server is running, and the connection string from ${connection.source}.`,
    );
  }

  async drop(): Promise<void> {
    await this.run(['database', 'drop', '--force'], false);
  }

  script(from: string, to: string | undefined, idempotent = false): Promise<string> {
    return this.written([
      'migrations',
      'script',
      from,
      ...(to === undefined ? [] : [to]),
      ...(idempotent ? ['--idempotent'] : []),
    ]);
  }

  createScript(): Promise<string> {
    return this.written(['dbcontext', 'script']);
  }

  /** The command exits 1 for a yes, as it does for a failure. */
  async hasPendingChanges(): Promise<boolean | null> {
    try {
      await this.run(['migrations', 'has-pending-model-changes'], false);
      return false;
    } catch (error) {
      if (/Changes have been made to the model/.test(messageOf(error))) return true;
      if (
        /Unrecognized command|requires EF Core|CheckPendingModelChanges|HasPendingModelChanges/i.test(
          messageOf(error),
        )
      )
        return null;
      throw error;
    }
  }

  private written(command: readonly string[]): Promise<string> {
    // Through a file, since the console would mix in the app's own logging and lose its encoding.
    return withPrivateFolder(async (folder) => {
      const file = join(folder, 'script.sql');
      await this.run([...command, '--output', file], false);
      return decode(readFileSync(file)).text;
    });
  }

  async addMigration(
    name: string,
    folder: string | null,
  ): Promise<[code: string, designer: string, snapshot: string]> {
    const written = this.dataIn(
      await this.run(
        ['migrations', 'add', name, '--json', ...(folder === null ? [] : ['--output-dir', folder])],
        false,
      ),
    );
    const path = (key: string): string => String(valueIn(written, key));
    return [path('migrationFile'), path('metadataFile'), path('snapshotFile')];
  }

  async bundle(file: string): Promise<void> {
    await this.run(['migrations', 'bundle', '--output', file], false);
  }

  async update(target?: string): Promise<void> {
    await this.run(['database', 'update', ...(target === undefined ? [] : [target])], true);
  }

  private redact(text: string): string {
    return redactFor(this.binding, text, this.connections());
  }

  private listedIn(output: string): { id: string; applied: unknown }[] {
    const listed = this.dataIn(output);
    return (Array.isArray(listed) ? listed : []).map((item) => ({
      id: String(valueIn(item, 'id')),
      applied: valueIn(item, 'applied'),
    }));
  }

  private dataIn(output: string): unknown {
    // The mark does not start its line after a prompt of the app's.
    const marked = output.replace(/^.+(?=data: {4}[[{]\r?$)/m, '');
    try {
      return JSON.parse(linesMarked(marked, 'data').join('\n'));
    } catch {
      throw new EfcoreError(
        'ef-failed',
        `dotnet ef gave no answer for ${this.binding.context.name}.`,
        'Use dotnet-ef 5 or later, and check that the app does not end its own process as it starts.',
      );
    }
  }

  private async run(command: readonly string[], connects: boolean, limitMs?: number): Promise<string> {
    const { context, connection, redirects, args } = this.binding;
    const { ok, output, timedOut } = await withPrivateFolder((folder) =>
      this.launcher.run(
        (direct) => {
          const through = (name: string, words: readonly string[]): string =>
            responseFile(join(folder, name), words, direct);
          const given = connects && redirects ? connection.value : null;
          return {
            command: [
              ...command,
              ...['--context', context.qualifiedName],
              ...(given === null ? [] : [through('connection', ['--connection', given])]),
            ],
            forApp: args.length > 0 ? ['--', through('args', args)] : [],
          };
        },
        appEnvironment(this.binding),
        limitMs,
      ),
    );
    if (ok) return output;
    const shown = this.redact(output);
    throw timedOut ? appTimedOut(this.binding, shown) : explainEfFailure(failureIn(shown), this.binding);
  }
}

/** Arguments that go through a file show no password in the process list. */
function responseFile(path: string, words: readonly string[], direct: boolean): string {
  const [inner, outer] = [`${path}.rsp`, `${path}.outer.rsp`];
  writeFileSync(inner, words.map((word) => word.replace(/[\r\n]+/g, ' ')).join('\n'), { mode: 0o600 });
  // dotnet-ef expands one file into the arguments of ef.dll, which expands one more.
  writeFileSync(outer, `@${inner}`);
  return `@${direct ? inner : outer}`;
}
