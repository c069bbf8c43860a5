// The drivers against their servers, with no app.
import { databaseOf } from '../src/database/open';
import { readSchema } from '../src/database/inspect';
import { describeProvider } from './support/providers';
import { newFolder } from './support/run';
import { DATABASES } from './support/store';
import { startTdsMock } from './support/tds-mock';

const open = (provider, connection) => databaseOf(provider, connection, newFolder());
const HISTORY = { schema: null, name: 'History' };

afterEach(() => jest.restoreAllMocks());

describe('SQL Server, on a mock', () => {
  let mock;
  afterEach(() => mock?.stop());

  it.each(['Encrypt=False', 'TrustServerCertificate=True'])(
    'signs in only under TLS, which names no IP address, with %s',
    async (more) => {
      mock = await startTdsMock({ offersTls: true });
      await expect(open('SqlServer', mock.connection(more)).driver.readHistory(null)).rejects.toThrow();
      expect([mock.asked, mock.logins, mock.greetings]).toEqual([
        [1],
        [],
        [expect.not.stringContaining('127.0.0.1')],
      ]);
    },
  );

  it('sends no password to a server that offers no encryption, unless Encrypt=False', async () => {
    mock = await startTdsMock({
      rowsFor: (sql) => (sql.includes('History') ? [{ MigrationId: '1_A' }] : []),
    });
    const read = (more) => open('SqlServer', mock.connection(more)).driver.readHistory(HISTORY);
    await expect(read('TrustServerCertificate=True')).rejects.toThrow('offers no encryption');
    expect(mock.logins).toEqual([]);
    expect(await read('Encrypt=False')).toMatchObject({ exists: true, applied: ['1_A'] });
  });

  it.each([
    [['master'], { exists: false }],
    [['shop'], { exists: true }],
    [[], { isSignIn: true }],
  ])('with only %j open to it, as in Azure SQL, finds %j', async (databases, expected) => {
    mock = await startTdsMock({ databases });
    const { driver } = open('SqlServer', mock.connection('Encrypt=False'));
    expect(await driver.readHistory(HISTORY).catch((error) => error)).toMatchObject(expected);
  });

  it('waits as long as SqlClient does, and leaves a server with TCP off to the app', async () => {
    const { Connection } = await import('tedious');
    const timeouts = [];
    // Nothing is to connect to the real port.
    jest.spyOn(Connection.prototype, 'connect').mockImplementation(function (done) {
      timeouts.push(this.config.options.connectTimeout);
      done(Object.assign(new Error('Failed to connect - Could not connect (sequence)'), { code: 'ESOCKET' }));
    });
    const app = { isReady: () => false, open: async () => ({ exists: async () => true, run: null }) };
    const outcomeOf = (server) =>
      open('SqlServer', `Database=shop;User Id=sa;Server=${server}`)
        .driverThrough(app)
        .readHistory(null)
        .then(
          ({ exists }) => exists,
          ({ code }) => code,
        );
    const outcomes = [];
    for (const server of ['.', 'localhost\\SQLEXPRESS;Connect Timeout=40', 'tcp:localhost', 'localhost,1433'])
      outcomes.push(await outcomeOf(server));
    expect(outcomes).toEqual([true, true, 'database-unreachable', 'database-unreachable']);
    expect(timeouts).toEqual([15_000, 40_000, 15_000, 15_000]);
  });
});

describeProvider('PostgreSQL', 'the PG variables', () => {
  it('count as they do for Npgsql, in the driver and in pg_dump', async () => {
    const database = DATABASES.PostgreSQL();
    await database.run(
      `CREATE SCHEMA store; CREATE TABLE store."History" AS SELECT '1_A'::text AS "MigrationId"; COMMENT ON SCHEMA store IS '🦊'`,
    );
    const variables = {
      PGDATABASE: database.name,
      PGOPTIONS: '-c search_path=store',
      // Each of these would stop libpq.
      PGSERVICE: 'none',
      PGSSLMODE: 'require',
      PGCHANNELBINDING: 'require',
      PGTARGETSESSIONATTRS: 'standby',
      PGCLIENTENCODING: 'LATIN1',
    };
    jest.replaceProperty(process, 'env', { ...process.env, ...variables });
    expect(open('PostgreSQL', process.env.EFCORE_TEST_POSTGRES).name).toBe('shop');
    const { driver, preparation } = open('PostgreSQL', database.connection);
    expect(await driver.readHistory(HISTORY)).toMatchObject({ applied: ['1_A'] });
    expect(preparation(true).join()).toContain('"store"');
    expect(JSON.stringify(await driver.dump())).toContain('🦊');
    const own = open('PostgreSQL', `${database.connection};Options=-c search_path=public`);
    expect(await own.driver.readHistory(HISTORY)).toMatchObject({ applied: [] });

    process.env.PGSSLROOTCERT = 'no-such-root.crt';
    await expect(
      open('PostgreSQL', `${database.connection};SSL Mode=VerifyFull`).driver.readHistory(null),
    ).rejects.toThrow('no-such-root.crt');
  });
});

for (const name of ['MySQL', 'MariaDB']) {
  describeProvider(name, 'the catalog', () => {
    it('gives checks that can be made again, and that then refuse the same values', async () => {
      const [first, second] = [DATABASES[name](), DATABASES[name]()];
      const table = 'CREATE TABLE t (a varchar(20), b int) CHARSET utf8mb4 COLLATE utf8mb4_bin';
      await first.run(
        String.raw`${table}; ALTER TABLE t ADD CONSTRAINT c CHECK (a NOT IN ('it''s', 'x\\y', 'é€', '') AND b > 0)`,
      );
      const checksOf = async ({ connection }) =>
        (await readSchema(open('MySql', connection))).filter(({ subject }) => subject === 'check-constraint');
      const checks = await checksOf(first);
      await second.run(table);
      await open('MySql', second.connection).driver.runBatches([checks[0].create], false);
      expect(await checksOf(second)).toEqual(checks);
      const takes = (value) =>
        second.run(`INSERT INTO t VALUES (${value}, 1)`).then(
          () => true,
          () => false,
        );
      expect(await Promise.all(["'it''s'", "'x\\\\y'", "'é€'", "''", "'xy'"].map(takes))).toEqual([
        false,
        false,
        false,
        false,
        true,
      ]);
    });

    it('gives each default as SQL that makes the same value', async () => {
      const columns = {
        'varchar(9)': ["''", "'NULL'", String.raw`'it''s \\'`, "(concat('a', '''b'))"],
        int: ['-7'],
        'varbinary(9)': ["''"],
        'datetime(6)': ["'2020-01-02 03:04:05'"],
      };
      const [types, defaults] = [0, 1].map((at) =>
        Object.entries(columns).flatMap(([type, values]) => values.map((value) => [type, value][at])),
      );
      const made = async (values) => {
        const database = DATABASES[name]();
        await database.run(
          `CREATE TABLE t (${values.map((value, at) => `c${at} ${types[at]} DEFAULT ${value}`).join()}); INSERT INTO t () VALUES ()`,
        );
        return database;
      };
      const first = await made(defaults);
      const read = (await readSchema(open('MySql', first.connection))).filter(
        ({ subject }) => subject === 'column',
      );
      const second = await made(read.map(({ defaultValue }) => defaultValue));
      expect(await second.rows('SELECT * FROM t')).toEqual(await first.rows('SELECT * FROM t'));
    });

    it('tells two indexes on expressions apart, and two checks of one name', async () => {
      const database = DATABASES[name]();
      await database.run(
        name === 'MySQL'
          ? `CREATE TABLE t (a varchar(20), INDEX i ((concat(a, 'it''s')))); CREATE TABLE u (a varchar(20), INDEX i ((upper(a))))`
          : 'CREATE TABLE t (a int, CONSTRAINT c CHECK (a > 1)); CREATE TABLE u (a int, CONSTRAINT c CHECK (a > 2))',
      );
      const own = open('MySql', database.connection);
      const objects = (await readSchema(own)).filter(({ subject }) => /index|check/.test(subject));
      expect(new Set(objects.map(({ definition }) => definition.replace(/`[tu]`/, ''))).size).toBe(2);
      if (name === 'MySQL')
        await own.driver.runBatches(
          objects.flatMap(({ drop, create }) => [drop, create]),
          false,
        );
    });
  });
}

describeProvider('MySQL', 'signing in with no TLS', () => {
  it("asks for the server's key only where the connection string allows it", async () => {
    const database = DATABASES.MySQL();
    await database.run(
      `CREATE USER ${database.name} IDENTIFIED BY 'Lion1988'; GRANT ALL ON ${database.name}.* TO ${database.name}`,
    );
    const read = (more) =>
      open(
        'MySql',
        `${database.connection};User Id=${database.name};Password=Lion1988;SslMode=None;${more}`,
      ).driver.readHistory(null);
    await expect(read('')).rejects.toThrow('public key');
    expect((await read('AllowPublicKeyRetrieval=True')).exists).toBe(true);
  });
});
