// Each engine's backup and restore, through its driver, with no app.
import { chmodSync, readFileSync, statSync, symlinkSync, truncateSync, writeFileSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import fc from 'fast-check';
import Sqlite from 'libsql';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { parseConnectionString } from '../src/base/connection-string';
import { databaseOf } from '../src/database/open';
import { sqlServerBackups } from '../src/database/sqlserver/backup';
import { describeNeeding } from './support/needs';
import { describeProvider, newDatabaseName, PROVIDERS } from './support/providers';
import { newFolder, run } from './support/run';
import { execute, query } from './support/sqlite';
import { DATABASES } from './support/store';
import { parseTsql } from './support/tsql';

const { EFCORE_TEST_MYSQL_BIN: MYSQL_BIN, EFCORE_TEST_NEW_POSTGRES_BIN: NEW_POSTGRES_BIN } = process.env;
const USUAL_PATH = process.env.PATH;
afterEach(() => {
  process.env.PATH = USUAL_PATH;
});

/** A driver, and what it has said. */
function open(provider, connection) {
  const { driver } = databaseOf(provider, connection, '');
  const said = { destroying: [], warnings: [] };
  const watch = {
    destroying: (step) => said.destroying.push(step),
    warn: (text) => said.warnings.push(text),
  };
  async function backUp() {
    const folder = newFolder();
    const details = await driver.backUp(folder, 'id', watch);
    return {
      folder,
      details,
      prove: (mayLock = false) => driver.prove(folder, details, mayLock),
      restore: (into = driver) => into.restore(folder, details, watch),
    };
  }
  return { driver, said, watch, backUp };
}

const partsOf = (connection) =>
  Object.fromEntries(parseConnectionString(connection).map(({ key, value }) => [key, value]));
const plain = (value) => JSON.parse(JSON.stringify(value));

/** A folder with links to just these programs. */
function folderOf(programs) {
  const folder = newFolder();
  for (const [name, path] of Object.entries<string>(programs)) symlinkSync(path, join(folder, name));
  return folder;
}

describe('SQLite', () => {
  function database(sql) {
    const file = join(newFolder(), 'shop.db');
    execute(file, sql);
    return { file, ...open('Sqlite', `Data Source=${file}`) };
  }
  const pragma = (file, name) => Object.values(query(file, `PRAGMA app.${name}`)[0])[0];

  it('brings back virtual tables, row ids, counters and user_version', async () => {
    const { file, backUp } = database(`
      PRAGMA user_version = 7; CREATE VIRTUAL TABLE Notes USING fts5(Body); INSERT INTO Notes VALUES ('red kettle');
      CREATE TABLE Loose (a); INSERT INTO Loose (rowid, a) VALUES (90, x'00ff');
      CREATE TABLE Counted (Id INTEGER PRIMARY KEY AUTOINCREMENT); INSERT INTO Counted VALUES (41); DELETE FROM Counted`);
    const backup = await backUp();
    execute(
      file,
      'PRAGMA user_version = 8; DROP TABLE Notes; DROP TABLE Loose; DROP TABLE Counted; CREATE TABLE Later (a)',
    );
    expect(await backup.prove()).toBeNull();
    await backup.restore();
    execute(file, 'INSERT INTO Counted DEFAULT VALUES');
    expect(
      plain([
        query(file, "SELECT Body FROM Notes WHERE Notes MATCH 'kettle'"),
        query(file, 'SELECT rowid, hex(a) AS a FROM Loose'),
        query(file, 'SELECT Id FROM Counted'),
        query(file, "SELECT name FROM app.sqlite_master WHERE name = 'Later'"),
        pragma(file, 'user_version'),
      ]),
    ).toEqual([[{ Body: 'red kettle' }], [{ rowid: 90, a: '00FF' }], [{ Id: 42 }], [], 7]);
  });

  it("copies a database that needs the app's own collation, and says that it is not proved", async () => {
    const { file, backUp } = database(`
      CREATE TABLE t (a TEXT COLLATE NOCASE UNIQUE); INSERT INTO t VALUES ('kept'); CREATE TABLE u (b); INSERT INTO u VALUES (1);
      PRAGMA writable_schema = ON; UPDATE sqlite_master SET sql = replace(sql, 'NOCASE', 'EF_DECIMAL')`);
    const backup = await backUp();
    execute(file, 'UPDATE u SET b = 2');
    expect(await backup.prove()).toContain('EF_DECIMAL');
    await backup.restore();
    expect(plain(query(file, 'SELECT b FROM u'))).toEqual([{ b: 1 }]);
    expect(readFileSync(file).includes('kept')).toBe(true);
  });

  it('restores between any two sizes and layouts, under a connection that then goes on writing', async () => {
    const layout = fc.record({
      size: fc.constantFrom(512, 4096, 4096, 65536),
      vacuum: fc.constantFrom(0, 0, 1, 2),
      journal: fc.constantFrom('wal', 'delete'),
      rows: fc.nat(300),
      freed: fc.nat(300),
    });
    const fill = ({ size, vacuum, journal, rows, freed }) => `
      PRAGMA page_size = ${size}; PRAGMA auto_vacuum = ${vacuum}; PRAGMA journal_mode = ${journal}; PRAGMA synchronous = OFF;
      CREATE TABLE t (a INTEGER PRIMARY KEY, b TEXT UNIQUE);
      INSERT INTO t SELECT value, hex(randomblob(value * 7)) FROM generate_series(1, ${rows + freed}); DELETE FROM t WHERE a > ${rows}`;
    const property = fc.asyncProperty(layout, layout, async (from, to) => {
      const [source, target] = [database(fill(from)), database(fill(to))];
      const app = new Sqlite(target.file);
      app.exec('SELECT count(*) FROM t');
      await (await source.backUp()).restore(target.driver);
      app.exec('INSERT INTO t VALUES (-1, hex(zeroblob(50000)))');
      app.close();
      expect(plain(query(target.file, 'SELECT * FROM t WHERE a > 0'))).toEqual(
        plain(query(source.file, 'SELECT * FROM t')),
      );
      expect([
        query(target.file, 'SELECT length(b) AS n FROM t WHERE a = -1')[0].n,
        pragma(target.file, 'integrity_check'),
        pragma(target.file, 'journal_mode'),
        source.said.destroying.length,
      ]).toEqual([100000, 'ok', to.journal, 0]);
    });
    await fc.assert(property, { seed: 13, numRuns: 20 });
  });

  it.each([
    ['its header', 0],
    ['its schema', 100],
  ])('overwrites a file in place when %s is damaged, and keeps the bytes that were there', async (_, at) => {
    const { file, backUp, said } = database(
      "PRAGMA journal_mode = WAL; CREATE TABLE t (a); INSERT INTO t VALUES ('kept')",
    );
    const good = await backUp();
    const damaged = readFileSync(file).fill(7, at, at + 90);
    writeFileSync(file, damaged);
    chmodSync(file, 0o664);
    const { ino, mode } = statSync(file);

    const bad = await backUp();
    expect(readFileSync(join(bad.folder, 'database.sqlite.damaged')).equals(damaged)).toBe(true);
    expect(await bad.prove()).toContain('damaged');
    await good.restore();
    await expect(bad.restore()).rejects.toMatchObject({ code: 'bad-backup' });
    expect(statSync(file)).toMatchObject({ ino, mode });
    expect(
      plain([query(file, 'SELECT a FROM t'), pragma(file, 'journal_mode'), said.destroying.length]),
    ).toEqual([[{ a: 'kept' }], 'wal', 1]);
  });

  it('leaves the database alone when the backup is damaged', async () => {
    const { file, backUp } = database('CREATE TABLE t (a); INSERT INTO t VALUES (1)');
    const backup = await backUp();
    const copy = join(backup.folder, 'database.sqlite');
    writeFileSync(copy, readFileSync(copy).fill(7, 4096, 4200));
    execute(file, 'UPDATE t SET a = 2');
    await expect(backup.restore()).rejects.toMatchObject({ code: 'bad-backup' });
    expect(plain(query(file, 'SELECT a FROM t'))).toEqual([{ a: 2 }]);
  });
});

describeProvider('PostgreSQL', 'backups', () => {
  const admin = (database, sql) => PROVIDERS.PostgreSQL.rows(null, database, sql);

  /** A database whose owner is no superuser, and in which a superuser has made an extension. */
  async function owned(rights = '') {
    const name = newDatabaseName();
    await admin(
      'postgres',
      `CREATE ROLE ${name} LOGIN PASSWORD 'Tiger1987' ${rights}; CREATE ROLE ${name}_reader`,
    );
    await admin(
      'postgres',
      `CREATE DATABASE ${name} OWNER ${name} TEMPLATE template0 ENCODING LATIN1 LOCALE 'C' CONNECTION LIMIT 9`,
    );
    await admin(
      name,
      `ALTER DATABASE ${name} SET work_mem = '5MB'; GRANT CREATE ON DATABASE ${name} TO ${name}_reader; CREATE EXTENSION earthdistance CASCADE`,
    );
    const connection = `${PROVIDERS.PostgreSQL.connectionTo(name)};Username=${name};Password=Tiger1987`;
    const own = (sql) => admin(name, `SET ROLE ${name}; ${sql}`);
    await own(`
      CREATE EXTENSION citext; CREATE SCHEMA "my app"; CREATE TYPE mood AS ENUM ('good'); CREATE TYPE span AS RANGE (subtype = int);
      CREATE TABLE "my app".places (id int GENERATED ALWAYS AS IDENTITY PRIMARY KEY, name citext, at earth, mood mood, file oid);
      CREATE TABLE parts (id serial, place int REFERENCES "my app".places) PARTITION BY RANGE (id); CREATE TABLE part PARTITION OF parts DEFAULT;
      CREATE FUNCTION one(mood) RETURNS int LANGUAGE sql AS 'SELECT 1'; CREATE AGGREGATE total(int) (sfunc = int4pl, stype = int);
      INSERT INTO "my app".places (name, at, mood, file) VALUES (E'Café\\nCOMMIT;', ll_to_earth(1, 2), 'good', lo_from_bytea(0, 'bytes'));
      CREATE MATERIALIZED VIEW names AS SELECT name FROM "my app".places; GRANT SELECT ON names TO ${name}_reader;
      ALTER DEFAULT PRIVILEGES GRANT SELECT ON TABLES TO ${name}_reader`);
    const state = async () =>
      plain(
        await admin(
          name,
          `SELECT (SELECT json_agg(p) FROM "my app".places p) AS places, (SELECT json_agg(n) FROM names n) AS names,
             (SELECT json_agg(lo_get(oid)) FROM pg_largeobject_metadata) AS files,
             (SELECT json_agg(extname ORDER BY 1) FROM (SELECT extname FROM pg_extension ORDER BY 1) e) AS extensions,
             (SELECT json_agg(defaclacl) FROM pg_default_acl) AS defaults,
             (SELECT json_agg(json_build_array(relname, relowner::regrole, relacl) ORDER BY relname) FROM pg_class WHERE oid >= 16384 AND relname !~ '^pg_') AS tables,
             (SELECT json_build_array(datdba::regrole, encoding, datcollate, datconnlimit, datacl, current_setting('work_mem')) FROM pg_database WHERE datname = current_database()) AS database`,
        ),
      );
    return { name, own, state, ...open('PostgreSQL', connection) };
  }
  const leftovers = async (role) =>
    plain(
      await admin(
        'postgres',
        `SELECT datname FROM pg_database WHERE datdba = '${role}'::regrole AND datname <> '${role}'`,
      ),
    );

  it('keeps the extension, the settings and the idle connections of an owner with no CREATEDB, and ends a transaction in the way', async () => {
    const { name, own, state, backUp, said } = await owned();
    const [before, backup] = [await state(), await backUp()];
    expect([await backup.prove(), await backup.prove(true)]).toEqual([
      expect.stringContaining('permission denied to create database'),
      null,
    ]);
    await own(`UPDATE "my app".places SET name = 'changed'; CREATE TABLE later (a int); CREATE SCHEMA later`);

    const { Host: host, Port } = partsOf(process.env.EFCORE_TEST_POSTGRES);
    const [idle, busy] = [0, 1].map(() =>
      new pg.Client({ host, port: Number(Port), user: name, password: 'Tiger1987', database: name }).on(
        'error',
        () => undefined,
      ),
    );
    await Promise.all([idle.connect(), busy.connect()]);
    await busy.query('BEGIN; SELECT * FROM later');
    await backup.restore();
    expect([await state(), said]).toEqual([before, { destroying: [], warnings: [] }]);
    expect(
      plain((await idle.query(`INSERT INTO "my app".places (name) VALUES ('next') RETURNING id`)).rows),
    ).toEqual([{ id: 2 }]);
    await Promise.all([idle.end(), busy.end()]);
  });

  it('empties such a database for reset, and can put it back', async () => {
    const { name, state, backUp, driver, watch, said } = await owned('CREATEDB');
    const [before, backup] = [await state(), await backUp()];
    expect([await backup.prove(), await leftovers(name)]).toEqual([
      expect.stringContaining('create extension'),
      [],
    ]);
    expect(await driver.empty(watch)).toBe(true);
    expect(
      plain(
        await admin(
          name,
          'SELECT relname FROM pg_class WHERE oid >= 16384 UNION SELECT extname FROM pg_extension ORDER BY 1',
        ),
      ),
    ).toEqual(['cube', 'earthdistance', 'plpgsql'].map((relname) => ({ relname })));
    expect(said.warnings).toEqual([expect.stringContaining('extension earthdistance')]);
    await backup.restore();
    expect(await state()).toEqual(before);
  });

  it('creates a database that is gone as it was, and restores the rows when a role is gone too', async () => {
    const { name, state } = await owned();
    const { backUp, driver, said } = open('PostgreSQL', PROVIDERS.PostgreSQL.connectionTo(name));
    const [before, backup] = [await state(), await backUp()];
    expect(await backup.prove()).toBeNull();
    await driver.drop();
    await backup.restore();
    expect([await state(), said.warnings]).toEqual([before, []]);

    await admin(name, `DROP OWNED BY ${name}_reader; DROP ROLE ${name}_reader; DELETE FROM "my app".places`);
    await backup.restore();
    expect([(await state())[0].places, said.warnings]).toEqual([
      before[0].places,
      [expect.stringContaining(`${name}_reader`)],
    ]);
  });

  it.each([
    ['a table', 'CREATE TABLE audit (a int); GRANT SELECT ON audit TO PUBLIC', /public\.audit \(owned by/],
    [
      'a view on its tables',
      'CREATE VIEW report AS SELECT id FROM "my app".places',
      /view public\.report belongs to/,
    ],
  ])('changes nothing when another role has %s in it', async (_, sql, cause) => {
    const { name, own, state, backUp, driver, watch } = await owned();
    const backup = await backUp();
    await own(`UPDATE "my app".places SET name = 'changed'`);
    await admin(name, sql);
    const before = await state();
    await expect(backup.restore()).rejects.toThrow(cause);
    await expect(driver.empty(watch)).rejects.toThrow(cause);
    expect(await state()).toEqual(before);
  });

  it('finds the backups that pg_restore --list passes, and that do not restore', async () => {
    const db = DATABASES.PostgreSQL();
    await db.run(`
      CREATE FUNCTION fits(int) RETURNS bool LANGUAGE sql AS 'SELECT true';
      CREATE TABLE t (a int CHECK (fits(a)), b text); INSERT INTO t SELECT n, md5(n::text) FROM generate_series(1, 3000) n`);
    const { backUp } = open('PostgreSQL', db.connection);
    const short = await backUp();
    const file = join(short.folder, 'database.dump');
    truncateSync(file, statSync(file).size - 20_000);
    await db.run(`CREATE OR REPLACE FUNCTION fits(int) RETURNS bool LANGUAGE sql AS 'SELECT $1 < 9'`);
    for (const [backup, cause] of [
      [short, /end of file/],
      [await backUp(), /check constraint/],
    ] as const) {
      run(backup.folder, 'pg_restore', ['--list', 'database.dump']);
      await expect(backup.prove()).rejects.toThrow(cause);
      await expect(backup.restore()).rejects.toThrow(cause);
    }
    expect(await db.rows('SELECT sum(a)::int AS sum FROM t')).toEqual([{ sum: 4501500 }]);
  });

  describeNeeding(
    'folder of newer tools in EFCORE_TEST_NEW_POSTGRES_BIN',
    NEW_POSTGRES_BIN,
    'with tools of two versions',
    () => {
      it("takes the server's own version, and restores what the newer one wrote", async () => {
        const db = DATABASES.PostgreSQL();
        await db.run('CREATE TABLE t (a int); INSERT INTO t VALUES (1)');
        const [{ server_version: version }] = await db.rows('SHOW server_version');
        const { backUp, driver, watch } = open('PostgreSQL', db.connection);
        process.env.PATH = NEW_POSTGRES_BIN + delimiter + USUAL_PATH;
        expect(await driver.checkTools(watch)).toMatch(
          new RegExp(`^pg_dump ${parseInt(version)}\\..*pg_restore ${parseInt(version)}\\.`),
        );
        const backup = await backUp();
        const file = join(backup.folder, 'database.dump');
        const { Host, Port, Username, Password } = partsOf(db.connection);
        const env = { PGHOST: Host, PGPORT: Port, PGUSER: Username, PGPASSWORD: Password };
        run(
          backup.folder,
          join(NEW_POSTGRES_BIN, 'pg_dump'),
          ['-Fc', '--create', '--file', file, db.name],
          env,
        );
        await db.run('UPDATE t SET a = 2');

        // With no details, as a backup of an earlier efcore.
        process.env.PATH = USUAL_PATH;
        await expect(driver.restore(backup.folder, {})).rejects.toMatchObject({ code: 'missing-tool' });
        expect(await db.rows('SELECT a FROM t')).toEqual([{ a: 2 }]);
        process.env.PATH = USUAL_PATH + delimiter + NEW_POSTGRES_BIN;
        await driver.restore(backup.folder, {});
        expect(await db.rows('SELECT a FROM t')).toEqual([{ a: 1 }]);
      });
    },
  );
});

for (const server of ['MariaDB', 'MySQL']) {
  describeProvider(server, 'backups', () => {
    const admin = (sql) => PROVIDERS[server].rows(null, undefined, sql);
    // The other maker's tools come first.
    beforeEach(() => {
      process.env.PATH = (server === 'MySQL' ? [USUAL_PATH, MYSQL_BIN] : [MYSQL_BIN, USUAL_PATH])
        .filter(Boolean)
        .join(delimiter);
    });

    async function shop({ generated = true, trigger = true } = {}) {
      const db = DATABASES[server]();
      await db.run(`
        CREATE TABLE t (a int PRIMARY KEY, b blob, c text ${generated ? ', twice int AS (a * 2) STORED' : ''});
        INSERT INTO t (a, b, c) VALUES (1, x'00ff27', 'Café\\nUSE ${db.name}; DEFINER=');
        CREATE VIEW v AS SELECT a FROM t; CREATE PROCEDURE p() SELECT 1;
        ${trigger ? `CREATE TRIGGER ${db.name}.g BEFORE INSERT ON ${db.name}.t FOR EACH ROW SET NEW.c = 'set';` : ''}
        CREATE EVENT e ON SCHEDULE EVERY 1 YEAR DO SELECT 1`);
      const state = async () =>
        plain([
          await db.rows('SELECT * FROM t'),
          await db.rows('SELECT * FROM v'),
          await db.rows(`SELECT trigger_name AS n FROM information_schema.triggers WHERE trigger_schema = DATABASE()
            UNION SELECT routine_name FROM information_schema.routines WHERE routine_schema = DATABASE()
            UNION SELECT status FROM information_schema.events WHERE event_schema = DATABASE()`),
          await db.tables(),
          await admin(`SHOW DATABASES LIKE '${db.name}_%'`),
        ]);
      return { db, state };
    }

    it("takes the server's own tools, and brings back generated columns, triggers, views, routines and events", async () => {
      const { db, state } = await shop();
      const { backUp, said } = open('MySql', db.connection);
      const [before, backup] = [await state(), await backUp()];
      await db.run('INSERT INTO t (a) VALUES (2); CREATE TABLE later (a int)');
      const changed = await state();
      expect([await backup.prove(), await state()]).toEqual([null, changed]);

      const { Server: host, Port, 'User Id': user, Password: password } = partsOf(db.connection);
      const app = await mysql.createConnection({
        host,
        port: Number(Port),
        user,
        password,
        database: db.name,
        ...(server === 'MySQL' && { ssl: { rejectUnauthorized: false } }),
      });
      app.on('error', () => undefined);
      await app.query('BEGIN');
      await app.query('SELECT * FROM t');
      await backup.restore();
      app.destroy();
      expect([await state(), said.warnings]).toEqual([before, []]);
    });

    if (server === 'MariaDB') {
      it('brings back sequences, and the history of a versioned table', async () => {
        const db = DATABASES.MariaDB();
        await db.run(`CREATE SEQUENCE s; CREATE TABLE h (a int DEFAULT nextval(s), b int) WITH SYSTEM VERSIONING;
          INSERT INTO h (b) VALUES (1); UPDATE h SET b = 2`);
        const { backUp, driver } = open('MySql', db.connection);
        const backup = await backUp();
        await driver.drop();
        await backup.restore();
        expect(await db.rows('SELECT a, b FROM h FOR SYSTEM_TIME ALL ORDER BY b')).toEqual([
          { a: 1, b: 1 },
          { a: 1, b: 2 },
        ]);
      });
    }

    it('drops nothing for a dump that does not load', async () => {
      const { db, state } = await shop();
      const { backUp, said } = open('MySql', db.connection);
      const [before, backup] = [await state(), await backUp()];
      const file = join(backup.folder, 'database.sql');
      writeFileSync(file, readFileSync(file, 'utf8').replace('UNLOCK TABLES', 'SELECT missing FROM t'));
      await expect(backup.restore()).rejects.toThrow(/missing/);
      expect([await state(), said.destroying]).toEqual([before, []]);
    });

    it('says what it cannot prove for a user with one database, who may not name the definer', async () => {
      const { db, state } = await shop({ trigger: false });
      const before = await state();
      const backup = await open('MySql', db.connection).backUp();
      await admin(
        `CREATE USER ${db.name} IDENTIFIED BY 'Tiger1987'; GRANT ALL ON ${db.name}.* TO ${db.name}`,
      );
      const { driver, watch, said } = open('MySql', `${db.connection};User Id=${db.name};Password=Tiger1987`);
      await db.run('DELETE FROM t');
      await driver.restore(backup.folder, {}, watch);
      expect([await state(), said.warnings]).toEqual([
        before,
        [expect.stringContaining('as a definer'), expect.stringContaining('was not tried')],
      ]);

      await admin(`REVOKE CREATE VIEW ON ${db.name}.* FROM ${db.name}`);
      await expect(driver.restore(backup.folder, {})).rejects.toMatchObject({ code: 'refused' });
      expect(await state()).toEqual(before);
    });

    describeNeeding(
      "MySQL's tools in EFCORE_TEST_MYSQL_BIN",
      MYSQL_BIN,
      "with only the other maker's tools",
      () => {
        it('refuses generated columns before it writes anything', async () => {
          const { db } = await shop();
          const found = (name) =>
            run(newFolder(), 'sh', ['-c', 'command -v "$0"', name], { PATH: USUAL_PATH });
          process.env.PATH =
            server === 'MySQL'
              ? folderOf({ 'mariadb-dump': found('mariadb-dump'), mariadb: found('mariadb') })
              : MYSQL_BIN;
          await expect(open('MySql', db.connection).backUp()).rejects.toMatchObject({
            code: 'missing-tool',
            hint: expect.stringContaining(`${server}'s own`),
          });
        });
      },
    );
  });
}

describe('SQL Server, with a stand-in for the server', () => {
  const name = "x]; DROP TABLE y; --'";
  function server({ edition = 3, failing = /$^/ } = {}) {
    const sent = [];
    const backups = sqlServerBackups({ name, server: 'db' } as never, async (...batches) => {
      for (const batch of batches) {
        sent.push(batch);
        if (failing.test(batch)) throw new Error('The media is damaged.');
      }
      if (batches[0].includes('AS edition'))
        return [{ edition, dataFolder: "D:\\o'k\\", logFolder: null, mayCreate: 1 }];
      if (batches[0].includes('FILELISTONLY'))
        return ['D', 'L'].map((Type) => ({ LogicalName: name + Type, PhysicalName: 'E:\\a.ldf', Type }));
      return [{ owner: name }];
    });
    return { sent, backups };
  }

  it("sends only what Microsoft's parser reads as the intended statements, and drops only after the copy is restored", async () => {
    const { sent, backups } = server();
    await backups.restore('', await backups.backUp('', name));
    const inner = sent.flatMap((batch) => /EXEC\(N'(.*)'\);$/s.exec(batch)?.[1].replaceAll("''", "'") ?? []);
    const results = parseTsql([...sent, ...inner]);
    expect(results.flatMap(({ errors }) => errors)).toEqual([]);
    expect(results.map(({ statements }) => statements.join().replace('Statement', '')).join(' ')).toBe(
      'Select BackupDatabase Select Restore Select If DropDatabase Restore Select Select If DropDatabase If AlterDatabaseModifyName If If' +
        ' AlterDatabaseSet'.repeat(4),
    );
  });

  it('does not touch the database when the copy fails, and refuses Azure SQL', async () => {
    const { sent, backups } = server({ failing: /^RESTORE DATABASE/ });
    await expect(backups.restore('', { serverFile: 'a.bak' })).rejects.toThrow('damaged');
    expect(sent.filter((batch) => /^(IF|DROP|ALTER)/.test(batch) && batch.includes('TABLE y'))).toEqual([]);
    await expect(server({ edition: 5 }).backups.backUp('', 'id')).rejects.toThrow('Azure SQL');
  });
});
