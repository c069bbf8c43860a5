import { parseConnectionString } from '../src/base/connection-string';
import { newDatabaseName } from './support/providers';
import { read, run } from './support/run';
import { describeSquash } from './support/squash-suite';

const partsOf = (connection) =>
  Object.fromEntries(parseConnectionString(connection).map(({ key, value }) => [key, value]));

describeSquash('PostgreSQL', (scene) => {
  it('does the same through its script, run twice with psql', async () => {
    const fresh = newDatabaseName();
    await scene.rows('postgres', `CREATE DATABASE ${fresh}`);
    for (const database of [fresh, scene.old['script part-way'], scene.old['script current']]) {
      const { Host, Port, Username, Password } = partsOf(scene.connection(database));
      const env = {
        PGHOST: Host,
        PGPORT: Port,
        PGUSER: Username,
        PGPASSWORD: Password,
        PGDATABASE: database,
      };
      for (let time = 0; time < 2; time++)
        run(scene.root, 'psql', ['--set', 'ON_ERROR_STOP=1', '--file', scene.result.scripts[0]], env);
      await scene.expectWhole(database, database !== fresh);
    }
  });

  it('refuses a squash that would lose a policy, and leaves no file changed and no database behind', async () => {
    const { shop, ids } = scene;
    shop.reset();
    shop.edit(`data/Migrations/${ids[1]}.cs`, (code) =>
      code.replace(
        /migrationBuilder\.InsertData/,
        'migrationBuilder.Sql("CREATE POLICY mine ON \\"Roles\\" USING (true)");\n$&',
      ),
    );
    const before = shop.fingerprint();
    expect(scene.efcore('squash', '--yes', '--to', ids[2])).toMatchObject({
      exitCode: 1,
      error: {
        code: 'not-equal',
        message: expect.stringContaining('policy public.Roles.mine would be lost'),
      },
    });
    expect(shop.fingerprint()).toEqual(before);
    expect(
      await scene.rows('postgres', "SELECT datname FROM pg_database WHERE datname LIKE 'efcore_scratch%'"),
    ).toEqual([]);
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
    expect(read(scene.root, result.files[0]).match(/CREATE (VIEW|TRIGGER|FUNCTION)|upper/g)).toEqual([
      'CREATE FUNCTION',
      'CREATE TRIGGER',
      'CREATE VIEW',
    ]);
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
  });
});
