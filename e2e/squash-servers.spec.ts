import { symlinkSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import { parseConnectionString } from '../src/base/connection-string';
import { newDatabaseName } from './support/providers';
import { efcore, efcoreJson, newFolder, read, run } from './support/run';
import { withCode } from './support/squash-chain.cjs';
import { describeSquash } from './support/squash-suite';

const partsOf = (connection) =>
  Object.fromEntries(parseConnectionString(connection).map(({ key, value }) => [key, value]));

describeSquash('PostgreSQL', (scene) => {
  const client = (program, database, ...args) => {
    const { Host, Port, Username, Password } = partsOf(scene.connection(database));
    const env = { PGHOST: Host, PGPORT: Port, PGUSER: Username, PGPASSWORD: Password, PGDATABASE: database };
    return run(scene.root, program, args, env);
  };
  const dumpOf = (database) =>
    client('pg_dump', database, '--schema-only').replace(/^\\(un)?restrict .*/gm, '');

  it('gives a new database the very dump of an old one, and what no dump shows', async () => {
    const databases = [scene.old.fresh, scene.old['script current']];
    expect(dumpOf(databases[0])).toBe(dumpOf(databases[1]));
    for (const database of databases)
      expect(
        await scene.rows(
          database,
          `SELECT nextval('tickets') AS ticket, nextval('"Orders_Id_seq"') AS "order", to_tsvector('dutch', 'a@example.com') AS mail,
            (SELECT array_agg("Label" ORDER BY "Label") FROM reports.labels) AS labels,
            (SELECT string_agg(encode(lo_get(oid), 'escape'), '') FROM pg_largeobject_metadata) AS logo`,
        ),
      ).toEqual([{ ticket: '4001', order: '500', mail: '', labels: ['first', 'seeded'], logo: 'logo' }]);
    expect(
      await scene.rows('postgres', "SELECT rolpassword FROM pg_authid WHERE rolname = 'efcore_reader'"),
    ).not.toEqual([{ rolpassword: null }]);
  });

  it('does the same through its script, run twice with psql', async () => {
    const fresh = newDatabaseName();
    await scene.rows('postgres', `CREATE DATABASE ${fresh}`);
    for (const database of [fresh, scene.old['script part-way'], scene.old['script current']]) {
      for (let time = 0; time < 2; time++)
        client('psql', database, '--set', 'ON_ERROR_STOP=1', '--file', scene.result.scripts[0]);
      await scene.expectRows(database, database !== fresh);
      expect(dumpOf(database)).toBe(dumpOf(scene.old.fresh));
      expect(await scene.rows(database, 'SELECT "MigrationId" FROM "__EFMigrationsHistory"')).toEqual([
        { MigrationId: scene.result.migration },
      ]);
    }
  });

  it('keeps the old SQL whole where a statement needs its place, and leaves the server as it was', async () => {
    const { shop, ids } = scene;
    const statements = [
      'CREATE ROLE efcore_auditor',
      'ALTER ROLE efcore_reader CONNECTION LIMIT 3',
      `DO $$ BEGIN IF EXISTS (SELECT FROM pg_roles WHERE rolname = 'efcore_absent') THEN GRANT SELECT ("Fax") ON "Users" TO efcore_absent; END IF; END $$`,
      `INSERT INTO "Users" ("Name", "Fax") VALUES ('today', current_date)`,
    ];
    shop.reset();
    shop.edit(
      `data/Migrations/${ids[1]}.cs`,
      withCode(statements.map((sql) => `migrationBuilder.Sql(${JSON.stringify(sql)});`).join('\n')),
    );
    const { stdout } = efcore(scene.root, ['squash', '--yes', '--no-script', '--to', 'RenameFax']);
    expect(stdout.replace(/\s+/g, ' ')).toMatch(
      /same schema dump and rows.*all the SQL of the old migrations, because .*Roles\.cs:\d+ names Users\.Fax.*Kept as written.*Roles\.cs:\d+ CREATE ROLE/,
    );
    expect(
      await scene.rows(
        'postgres',
        `SELECT rolname, rolconnlimit FROM pg_roles WHERE rolname IN ('efcore_reader', 'efcore_auditor')`,
      ),
    ).toEqual([{ rolname: 'efcore_reader', rolconnlimit: -1 }]);

    const database = newDatabaseName();
    await scene.rows('postgres', 'CREATE ROLE efcore_absent');
    expect(scene.on(database, 'deploy', '--to', ids[9]).exitCode).toBe(0);
    expect(
      await scene.rows(
        database,
        `SELECT "Name", "OldFax" = current_date::text AS today, has_column_privilege('efcore_absent', '"Users"', 'OldFax', 'SELECT') AS granted FROM "Users"`,
      ),
    ).toEqual([{ Name: 'today', today: true, granted: true }]);
  });

  it('keeps the old SQL whole, and says how that was compared, when pg_dump does not work', async () => {
    const folder = newFolder();
    symlinkSync(process.execPath, join(folder, 'pg_dump'));
    scene.shop.reset();
    const env = { PATH: folder + delimiter + process.env.PATH };
    expect(efcoreJson(scene.root, ['squash', '--yes', '--no-script'], env)).toMatchObject({
      exitCode: 0,
      proved: true,
      comparedBy: 'catalog',
      keptWhole: expect.stringContaining('dump'),
      warnings: expect.arrayContaining([expect.stringContaining('pg_dump failed')]),
    });
    const database = newDatabaseName();
    expect(scene.on(database, 'deploy', '--no-build').exitCode).toBe(0);
    await scene.expectRows(database, false);
    expect(await scene.rows(database, 'SELECT count(*) > 0 AS kept FROM pg_publication')).toEqual([
      { kept: true },
    ]);
  });

  it('needs --unproved to go on with no server', () => {
    const away = ['--connection', 'Host=127.0.0.1;Port=1;Database=shop;Password=Tiger1987'];
    scene.shop.reset();
    expect(scene.efcore('squash', '--yes', ...away)).toMatchObject({
      exitCode: 2,
      error: { code: 'no-server', hint: expect.stringContaining('--unproved') },
    });
    expect(scene.efcore('verify', '--environment', 'Production')).toMatchObject({
      exitCode: 1,
      error: { hint: expect.stringContaining('--scratch') },
    });
    const result = scene.efcore(
      'squash',
      '--yes',
      '--unproved',
      '--no-script',
      '--no-backup',
      '--name',
      'Baseline',
      ...away,
    );
    expect(result).toMatchObject({
      exitCode: 0,
      proved: false,
      scripts: [],
      backup: null,
      migration: expect.stringMatching(/^\d+_Baseline$/),
    });
    expect(new Set(result.account.map(({ fate }) => fate))).toEqual(new Set(['kept']));
    expect(read(scene.root, result.files[0])).toMatch(/upper\(.*CREATE PUBLICATION.*Guid\.NewGuid/s);
    expect(result.all).not.toContain('Tiger');
  });
});

describeSquash('MariaDB', (scene) => {
  it("makes a new database through its script, run twice with MariaDB's client", async () => {
    const database = newDatabaseName();
    const { Server, Port, 'User Id': user, Password } = partsOf(scene.connection(database));
    const client = (...args) =>
      run(
        scene.root,
        'mariadb',
        ['--no-defaults', '--abort-source-on-error', '-h', Server, '-P', Port, '-u', user, ...args],
        { MYSQL_PWD: Password },
      );
    client('-e', `CREATE DATABASE ${database}`);
    for (let time = 0; time < 2; time++) client('-e', `source ${scene.result.scripts[0]}`, database);
    await scene.expectWhole(database, false);
    expect(
      await scene.rows(
        database,
        `SELECT twice(nextval(tickets)) AS ticket, (SELECT event_name FROM information_schema.events WHERE event_schema = database()) AS event,
          (SELECT auto_increment FROM information_schema.tables WHERE table_schema = database() AND table_name = 'Orders') AS next`,
      ),
    ).toEqual([{ ticket: 8002, event: 'tidy', next: 500 }]);
  });
});

// It takes as long as MariaDB's, with which it shares nearly all its code, so it runs only when asked for.
if (process.env.EFCORE_TEST_ALL) describeSquash('MySQL');
