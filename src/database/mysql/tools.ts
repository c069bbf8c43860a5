import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { RowDataPacket } from 'mysql2/promise';
import { EfcoreError } from '../../base/errors.js';
import { withPrivateFolder } from '../../base/programs.js';
import { describeTool, feed, findTools, runClientTool, toolFailed } from '../client-tools.js';
import type { ClientTool } from '../client-tools.js';
import { ConnectionError } from '../database.js';
import type { MysqlServer } from './server.js';

const DUMP = ['mariadb-dump', 'mysqldump'];
const CLIENT = ['mariadb', 'mysql'];

export const CLIENT_TOOLS = { programs: [DUMP, CLIENT], install: "MariaDB's or MySQL's client tools" };

const FOLDERS = [
  '/usr/local/mysql/bin',
  ...['/opt/homebrew/opt', '/usr/local/opt'].flatMap((brew) => [
    `${brew}/mysql*/bin`,
    `${brew}/mariadb*/bin`,
  ]),
  ...(process.env.ProgramFiles
    ? [
        join(process.env.ProgramFiles, 'MySQL', 'MySQL Server*', 'bin'),
        join(process.env.ProgramFiles, 'MariaDB*', 'bin'),
      ]
    : []),
];

/** `text` is a server's version or a tool's banner. */
export const makerOf = (text: string): 'MariaDB' | 'MySQL' => (/mariadb/i.test(text) ? 'MariaDB' : 'MySQL');

interface Facts {
  readonly version: string;
  readonly hasGeneratedColumns: boolean;
  readonly hasHistory: boolean;
}

const FACTS = `SELECT VERSION() AS version,
  EXISTS (SELECT 1 FROM information_schema.columns WHERE table_schema = ? AND generation_expression <> '') AS hasGenerated,
  EXISTS (SELECT 1 FROM information_schema.tables WHERE table_schema = ? AND table_type = 'SYSTEM VERSIONED') AS hasHistory`;

const isAtLeast = (version: string, wanted: string): boolean =>
  version.localeCompare(wanted, 'en', { numeric: true }) >= 0;

/** MariaDB's or MySQL's programs, whichever suit one server. */
export class MysqlTools {
  constructor(private readonly server: MysqlServer) {}

  /** `doubt` says that it is the other maker's, which is refused where its dump of the rows is known to be wrong. */
  async dumper(withRows: boolean): Promise<{ tool: ClientTool; doubt: string | null; facts: Facts | null }> {
    const facts = await this.facts();
    const tool = await this.choose(DUMP, facts);
    const maker = makerOf(facts?.version ?? tool.banner);
    if (tool.version === '' || makerOf(tool.banner) === maker) return { tool, doubt: null, facts };
    const doubt = `The server is ${maker} ${facts?.version.replace(/-.*/, '') ?? ''}, and ${describeTool(tool)} is ${makerOf(tool.banner)}'s.`;
    if (withRows && (facts?.hasGeneratedColumns || facts?.hasHistory))
      throw this.otherMaker(
        `${doubt} It cannot back up ${facts.hasHistory ? 'versioned tables' : 'generated columns'}.`,
        maker,
      );
    return { tool, doubt, facts };
  }

  async client(): Promise<ClientTool> {
    return this.choose(CLIENT, await this.facts());
  }

  /** Gives the doubt about the tool that wrote it. */
  async dumpTo(file: string, withRows: boolean): Promise<string | null> {
    const { tool, doubt, facts } = await this.dumper(withRows);
    // MySQL's own tool would add GTID statements, which a server that has run any transaction refuses.
    const flavour =
      makerOf(tool.banner) === 'MySQL'
        ? ['--set-gtid-purged=OFF', '--loose-column-statistics=0']
        : withRows && facts?.hasHistory && isAtLeast(tool.version, '10.11')
          ? ['--dump-history']
          : [];
    const args = [
      ...flavour,
      ...['--single-transaction', '--routines', '--triggers', '--events', '--no-tablespaces'],
      ...(withRows ? ['--hex-blob', '--max-allowed-packet=1G'] : ['--no-data', '--skip-comments']),
      `--result-file=${file}`,
      ...['--databases', '--', this.server.address.name],
    ];
    await this.withOptions((options) => runClientTool(tool, [options, ...args], {})).catch(
      (error: unknown) => {
        if (doubt === null || !(error instanceof EfcoreError) || error.code !== 'database-failed')
          throw error;
        throw this.otherMaker(`${doubt} ${error.message}`, makerOf(facts?.version ?? ''));
      },
    );
    return doubt;
  }

  /** Runs a script, and stops at its first error. */
  async run(tool: ClientTool, script: AsyncIterable<string> | Iterable<string>): Promise<void> {
    const { ok, errors } = await this.withOptions((options) =>
      feed(tool, [options, '--binary-mode', '--comments', '--max-allowed-packet=1G'], {}, script),
    );
    // MariaDB's client first repeats the statement, rows and all.
    if (!ok) throw toolFailed(tool, /^ERROR \d.*/ms.exec(errors)?.[0] ?? errors);
  }

  private otherMaker(cause: string, maker: string): EfcoreError {
    return new EfcoreError(
      'missing-tool',
      cause,
      `Install ${maker}'s own client tools, and put them on the PATH.`,
    );
  }

  /** Of the server's maker, and of those one that is no older than the server. */
  private async choose(names: readonly string[], facts: Facts | null): Promise<ClientTool> {
    const isOfMaker = ({ banner }: ClientTool): boolean =>
      !facts || makerOf(banner) === makerOf(facts.version);
    const fits = (tool: ClientTool): boolean =>
      isOfMaker(tool) && isAtLeast(tool.version, /^\d+\.\d+/.exec(facts?.version ?? '')?.[0] ?? '');
    const found = await findTools({ names, folders: FOLDERS, install: CLIENT_TOOLS.install }, fits);
    return found.find(fits) ?? found.find(isOfMaker) ?? found[0];
  }

  /** Null where our driver does not get through, which the tools still may. */
  private facts(): Promise<Facts | null> {
    const { name } = this.server.address;
    return this.server
      .connected(async (connection) => {
        const [[row]] = await connection.query<RowDataPacket[]>(FACTS, [name, name]);
        return {
          version: String(row?.version),
          hasGeneratedColumns: Number(row?.hasGenerated) > 0,
          hasHistory: Number(row?.hasHistory) > 0,
        };
      })
      .catch((error: unknown) => {
        if (error instanceof ConnectionError) return null;
        throw error;
      });
  }

  /** --defaults-file keeps the password out of the arguments, and the user's own option files out of the way. */
  private withOptions<T>(use: (argument: string) => Promise<T>): Promise<T> {
    return withPrivateFolder((folder) => {
      const file = join(folder, 'client.cnf');
      writeFileSync(file, this.server.optionFile(), { mode: 0o600 });
      return use(`--defaults-file=${file}`);
    });
  }
}
