import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { redact } from '../base/secrets.js';
import type { Connection } from '../workspace/connection.js';
import type { DbContext } from '../workspace/context.js';
import { valueIn } from '../workspace/json.js';
import { explainEfFailure, linesMarked } from './ef-errors.js';
import { dotnet } from './run.js';

export interface ListedMigration {
  readonly id: string;
  /** Null when EF Core could not read the history table. */
  readonly applied: boolean | null;
}

/** `dotnet ef` for one context and one database. The project must have been built. */
export class Ef {
  constructor(
    private readonly root: string,
    private readonly context: DbContext,
    private readonly connection: Connection,
    private readonly environment: string,
  ) {}

  async listMigrations(): Promise<ListedMigration[]> {
    const output = await this.run(['migrations', 'list', '--json'], true);
    let listed: unknown;
    try {
      listed = JSON.parse(linesMarked(output, 'data').join('\n'));
    } catch {
      listed = null;
    }
    if (!Array.isArray(listed)) {
      throw new EfcoreError(
        'ef-failed',
        'dotnet ef migrations list printed no list.',
        'Use dotnet-ef 5 or later.',
      );
    }
    return listed.map((item) => {
      const applied = valueIn(item, 'applied');
      return { id: String(valueIn(item, 'id')), applied: typeof applied === 'boolean' ? applied : null };
    });
  }

  /** The SQL that takes a database from one migration (`0` for none) to a later one. */
  async script(from: string, to: string): Promise<string> {
    return linesMarked(await this.run(['migrations', 'script', from, to], false), 'data')
      .join('\n')
      .trim();
  }

  /** Gives the ids that EF Core logged, which is none when the app's settings silence it. */
  async update(): Promise<string[]> {
    const output = await this.run(['database', 'update'], true);
    return unique([...output.matchAll(/Applying migration '([^']+)'/g)].map(([, id = '']) => id));
  }

  /** Hides this connection's password in text that is to be shown. */
  redact(text: string): string {
    return redact(text, this.connection.value === null ? [] : [this.connection.value]);
  }

  private async run(command: readonly string[], connects: boolean): Promise<string> {
    const { root, context, environment } = this;
    const { project, designTimeProject } = context;
    const { value, source } = this.connection;
    const args = [
      ...[
        'ef',
        ...command,
        '--no-build',
        '--prefix-output',
        '--no-color',
        '--context',
        context.qualifiedName,
      ],
      ...[
        '--project',
        join(root, project.file ?? ''),
        '--startup-project',
        join(root, designTimeProject.file ?? ''),
      ],
    ];
    const env = {
      ASPNETCORE_ENVIRONMENT: environment,
      DOTNET_ENVIRONMENT: environment,
      // For an app that will not start without it. It does not reach a factory or a fixed string; --connection does.
      ...(value !== null && { [`ConnectionStrings__${context.connectionStringName}`]: value }),
    };
    const run = (more: readonly string[]): ReturnType<typeof dotnet> =>
      dotnet([...args, ...more], join(root, designTimeProject.folder), env);
    const { ok, output } = await (connects && value !== null
      ? withResponseFile(['--connection', value], run)
      : run([]));
    if (!ok) throw explainEfFailure(this.redact(output), context, source);
    return output;
  }
}

/** Hands arguments over in a file that only the user can read, so that no password shows in the process list. */
async function withResponseFile<T>(
  args: readonly string[],
  run: (args: readonly string[]) => Promise<T>,
): Promise<T> {
  const folder = mkdtempSync(join(tmpdir(), 'efcore-'));
  const remove = (): void => rmSync(folder, { recursive: true, force: true });
  const { onExit } = await import('signal-exit');
  const forget = onExit(remove);
  try {
    const file = join(folder, 'arguments.rsp');
    writeFileSync(file, args.map((arg) => arg.replace(/[\r\n]+/g, ' ')).join('\n'), { mode: 0o600 });
    // dotnet-ef expands one file into the arguments of a second process, which expands one more.
    const outer = join(folder, 'outer.rsp');
    writeFileSync(outer, `@${file}`);
    return await run([`@${outer}`]);
  } finally {
    forget();
    remove();
  }
}
