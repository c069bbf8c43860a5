import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { EfcoreError, messageOf } from '../base/errors.js';
import { withPrivateFolder } from '../base/programs.js';
import type { ProgramOutput } from '../base/programs.js';
import { redact } from '../base/secrets.js';
import { decode } from '../base/text.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { valueIn } from '../workspace/json.js';
import { explainEfFailure, linesMarked } from './ef-errors.js';
import type { Launcher } from './launcher.js';

export interface ListedMigration {
  readonly id: string;
  /** Null when EF Core did not, or could not, read the history table. */
  readonly applied: boolean | null;
}

/** A context and the database that it is to use. */
export interface Binding {
  readonly context: DbContext;
  readonly connection: Connection;
  readonly environment: string;
}

/** The variables that give the app its environment and connection. They do not reach a factory or a fixed string. */
export function appVariables({
  context,
  connection: { value },
  environment,
}: Binding): Record<string, string | undefined> {
  const name = `ConnectionStrings__${context.connectionStringName}`;
  // .NET ignores case in these names, so another spelling that we inherited could win over ours.
  const rivals = Object.keys(process.env).filter(
    (other) => other.replaceAll(':', '__').toLowerCase() === name.toLowerCase(),
  );
  return {
    ASPNETCORE_ENVIRONMENT: environment,
    DOTNET_ENVIRONMENT: environment,
    ...(value !== null && Object.fromEntries([...rivals, name].map((spelling) => [spelling, value]))),
  };
}

/** `dotnet ef` for one context and one database. The project must have been built. */
export class Ef {
  constructor(
    private readonly binding: Binding,
    private readonly launcher: Launcher,
  ) {}

  async listMigrations(connect = true): Promise<ListedMigration[]> {
    const listed = await this.json(['migrations', 'list', ...(connect ? [] : ['--no-connect'])], connect);
    return (Array.isArray(listed) ? listed : []).map((item) => {
      const applied = valueIn(item, 'applied');
      return { id: String(valueIn(item, 'id')), applied: typeof applied === 'boolean' ? applied : null };
    });
  }

  /** Where the app's own code connects, which is what {@link dropAppDatabase} drops. */
  async appDatabase(): Promise<{ providerName: string; dataSource: string; databaseName: string }> {
    const info = await this.json(['dbcontext', 'info'], false);
    const field = (name: string): string =>
      [valueIn(info, name)].find((value) => typeof value === 'string') ?? '';
    return {
      providerName: field('providerName'),
      dataSource: field('dataSource'),
      databaseName: field('databaseName'),
    };
  }

  async dropAppDatabase(): Promise<void> {
    await this.run(['database', 'drop', '--force'], false);
  }

  /** The SQL from one migration (`0` for none) to another, up or down. With no `to`, to the last. */
  script(from: string, to: string | undefined, idempotent = false): Promise<string> {
    return this.sql([
      'migrations',
      'script',
      from,
      ...(to === undefined ? [] : [to]),
      ...(idempotent ? ['--idempotent'] : []),
    ]);
  }

  /** The SQL that makes the code's model with no migration. */
  createScript(): Promise<string> {
    return this.sql(['dbcontext', 'script']);
  }

  /** Null before EF Core 8, which cannot say. The command exits 1 for a yes, as it does for a failure. */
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

  private sql(command: readonly string[]): Promise<string> {
    // Through a file, since the console would mix in the app's own logging and lose its encoding.
    return withPrivateFolder(async (folder) => {
      const file = join(folder, 'script.sql');
      await this.run([...command, '--output', file], false);
      return decode(readFileSync(file)).text;
    });
  }

  /** Writes a migration, its Designer and the snapshot, and gives their paths. `folder` starts at the project. */
  async addMigration(
    name: string,
    folder: string | null,
  ): Promise<[code: string, designer: string, snapshot: string]> {
    const written = await this.json(
      ['migrations', 'add', name, ...(folder === null ? [] : ['--output-dir', folder])],
      false,
    );
    const path = (key: string): string => String(valueIn(written, key));
    return [path('migrationFile'), path('metadataFile'), path('snapshotFile')];
  }

  async bundle(file: string): Promise<void> {
    await this.run(['migrations', 'bundle', '--output', file], false);
  }

  /** With no target, EF Core 9 and later refuse a model that has changes in no migration. */
  async update(target?: string): Promise<void> {
    await this.run(['database', 'update', ...(target === undefined ? [] : [target])], true);
  }

  /** Why the history could not be read. `migrations list` exits 0 then, and gives the cause as a warning. */
  async whyUnreachable(): Promise<EfcoreError> {
    const output = this.redact(await this.run(['migrations', 'list'], true));
    const { context, connection } = this.binding;
    const cause =
      /An error occurred while accessing the database.*?Error: (.*)/.exec(output)?.[1] ??
      'EF Core could not read its history.';
    return new EfcoreError(
      'database-unreachable',
      `The database of ${context.name} cannot be reached: ${cause}`,
      `Check that the server is running, and the connection string from ${connection.source}.`,
    );
  }

  private redact(text: string): string {
    const { value } = this.binding.connection;
    return redact(text, value === null ? [] : [value]);
  }

  private async json(command: readonly string[], connects: boolean): Promise<unknown> {
    const output = await this.run([...command, '--json'], connects);
    try {
      return JSON.parse(linesMarked(output, 'data').join('\n'));
    } catch {
      throw new EfcoreError(
        'ef-failed',
        `dotnet ef ${command.join(' ')} printed no JSON.`,
        'Use dotnet-ef 5 or later.',
      );
    }
  }

  private async run(command: readonly string[], connects: boolean): Promise<string> {
    const { context, connection } = this.binding;
    const run = (more: (direct: boolean) => readonly string[]): Promise<ProgramOutput> =>
      this.launcher.run((direct) => [...command, '--context', context.qualifiedName, ...more(direct)], {
        env: appVariables(this.binding),
      });
    const { value } = connection;
    const { ok, output } = await (connects && value !== null
      ? withPrivateFolder((folder) => run((direct) => [this.responseFile(folder, value, direct)]))
      : run(() => []));
    if (!ok) throw explainEfFailure(this.redact(output), context, connection.source);
    return output;
  }

  /** The connection goes in a file, so that no password shows in the process list. */
  private responseFile(folder: string, connection: string, direct: boolean): string {
    const [inner, outer] = [join(folder, 'connection.rsp'), join(folder, 'outer.rsp')];
    writeFileSync(inner, `--connection\n${connection.replace(/[\r\n]+/g, ' ')}`, { mode: 0o600 });
    // dotnet-ef expands one file into the arguments of ef.dll, which expands one more.
    writeFileSync(outer, `@${inner}`);
    return `@${direct ? inner : outer}`;
  }
}
