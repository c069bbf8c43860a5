import { existsSync } from 'node:fs';
import { basename, dirname, join } from 'node:path';
import { EfcoreError } from '../../base/errors.js';
import { runProgram } from '../../base/programs.js';
import { describeTool, findTools, runClientTool, toolFailed } from '../client-tools.js';
import type { ClientTool, Search } from '../client-tools.js';
import { ConnectionError } from '../database.js';
import type { PostgresServer } from './server.js';

export const CLIENT_TOOLS = {
  programs: [['pg_dump'], ['pg_restore'], ['psql']],
  install: "PostgreSQL's client tools",
};

const searchFor = (name: string): Search => ({
  names: [name],
  install: CLIENT_TOOLS.install,
  folders: [
    '/usr/lib/postgresql/*/bin',
    '/usr/pgsql-*/bin',
    '/opt/homebrew/opt/postgresql*/bin',
    '/usr/local/opt/postgresql*/bin',
    '/Applications/Postgres.app/Contents/Versions/*/bin',
    ...(process.env.ProgramFiles ? [join(process.env.ProgramFiles, 'PostgreSQL', '*', 'bin')] : []),
  ],
});

const majorOf = ({ version }: ClientTool): number => parseInt(version);

/** The server's own version first, then the newer ones from the nearest on, then the older. */
const byFit = (tools: readonly ClientTool[], server: number): ClientTool[] => {
  const distance = (tool: ClientTool): number =>
    (majorOf(tool) < server ? 1000 : 0) + Math.abs(majorOf(tool) - server);
  return tools.toSorted((a, b) => distance(a) - distance(b));
};

/** PostgreSQL's programs, in the version that suits one server. */
export class PostgresTools {
  private major: number | undefined;

  constructor(private readonly server: PostgresServer) {}

  /** The connection goes through the environment: arguments show in the process list, and a name may read as a URL. */
  environmentFor(database: string): PostgresServer['toolEnvironment'] {
    return { ...this.server.toolEnvironment, PGDATABASE: database };
  }

  async dumper(): Promise<ClientTool> {
    const major = await this.serverVersion();
    const found = await findTools(searchFor('pg_dump'), (tool) => major === 0 || majorOf(tool) === major);
    const [best = found[0]] = byFit(found, major);
    if (!(majorOf(best) < major)) return best;
    throw new EfcoreError(
      'missing-tool',
      `The server is PostgreSQL ${major}, which ${found.map(describeTool).join(' and ')} cannot back up.`,
      `Install the client tools of PostgreSQL ${major}, and put them on the PATH.`,
    );
  }

  async dump(args: readonly string[]): Promise<ClientTool> {
    const tool = await this.dumper();
    await runClientTool(tool, ['--no-password', ...args], {
      env: this.environmentFor(this.server.address.name),
    });
    return tool;
  }

  /** A pg_restore that can read what a pg_dump of that version writes. */
  async restorers(writer: number): Promise<ClientTool[]> {
    return byFit(await findTools(searchFor('pg_restore'), (tool) => majorOf(tool) === writer), writer);
  }

  /** The first pg_restore that can read the archive, and its table of contents. An old backup does not say its `writer`. */
  async reader(file: string, writer: string | undefined): Promise<{ tool: ClientTool; contents: string }> {
    const tools = await this.restorers(parseInt(writer ?? '') || Infinity);
    let failure: EfcoreError | undefined;
    for (const tool of tools) {
      const { ok, output } = await runProgram(tool.path, ['--list', '--create', file]);
      if (ok) return { tool, contents: output };
      if (!/\(1\.\d+\)/.test(output)) failure ??= toolFailed(tool, output);
    }
    throw (
      failure ??
      new EfcoreError(
        'missing-tool',
        `The backup was written by ${writer ? `pg_dump ${writer}` : 'a newer pg_dump'}, and ${tools.map(describeTool).join(' and ')} cannot read it.`,
        'Install the client tools of that version, and put them on the PATH.',
      )
    );
  }

  /** The one that came with `restorer` knows all the commands that it writes. */
  async psql(restorer: ClientTool): Promise<ClientTool> {
    const path = join(dirname(restorer.path), basename(restorer.path).replace('pg_restore', 'psql'));
    if (existsSync(path)) return { ...restorer, name: 'psql', path };
    const found = await findTools(searchFor('psql'), ({ version }) => version === restorer.version);
    return found.find(({ version }) => version === restorer.version) ?? found[0];
  }

  /** 0 where our driver does not get through, which the tools still may. */
  private async serverVersion(): Promise<number> {
    const { address, adminDatabase, within } = this.server;
    const ask = (database: string): Promise<number> =>
      within(
        database,
        async (client) => {
          const { rows } = await client.query<{ server_version: string }>('SHOW server_version');
          return parseInt(rows[0]?.server_version ?? '0');
        },
        0,
      );
    try {
      return (this.major ??= (await ask(address.name)) || (await ask(adminDatabase)));
    } catch (error) {
      if (error instanceof ConnectionError) return 0;
      throw error;
    }
  }
}
