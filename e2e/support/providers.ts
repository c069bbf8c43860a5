import { randomBytes } from 'node:crypto';
import { rmSync } from 'node:fs';
import { delimiter, join } from 'node:path';
import mysql from 'mysql2/promise';
import pg from 'pg';
import { parseConnectionString } from '../../src/base/connection-string';
import { describeNeeding } from './needs';
import { commit, exampleRepository, read, run, write } from './run';
import { query } from './sqlite';

const partsOf = (connection) =>
  Object.fromEntries(parseConnectionString(connection).map(({ key, value }) => [key, value]));
const onServer = (variable) => (name) => `${process.env[variable]};Database=${name}`;

export function mysqlSession(variable, database) {
  const { Server, Port, 'User Id': user, Password } = partsOf(process.env[variable]);
  return mysql.createConnection({
    host: Server,
    port: Number(Port),
    user,
    password: Password,
    database,
    multipleStatements: true,
    allowPublicKeyRetrieval: true,
  });
}

export async function postgresSession(database) {
  const { Host, Port, Username, Password } = partsOf(process.env.EFCORE_TEST_POSTGRES);
  const client = new pg.Client({
    host: Host,
    port: Number(Port),
    user: Username,
    password: Password,
    database,
  });
  await client.connect();
  return client;
}

const mysqlRows = (variable) => async (_, database, sql) => {
  const connection = await mysqlSession(variable, database);
  return (await connection.query(sql.replaceAll('"', '`')).finally(() => connection.end()))[0];
};

/** How the tests reach each provider, apart from the product's drivers. `rows` takes SQL with "quoted" names. */
export const PROVIDERS = {
  SQLite: {
    ef: '8.0.34',
    reference: ['Microsoft.EntityFrameworkCore.Sqlite', '8.0.34'],
    use: 'UseSqlite(connection,',
    connectionTo: (name) => `Data Source=${name}`,
    rows: async (root, name, sql) => Array.from(query(join(root, 'apps/api', name), sql)),
  },
  PostgreSQL: {
    variable: 'EFCORE_TEST_POSTGRES',
    ef: '10.0.15',
    reference: ['Npgsql.EntityFrameworkCore.PostgreSQL', '10.0.3'],
    use: 'UseNpgsql(connection,',
    schemas: true,
    connectionTo: onServer('EFCORE_TEST_POSTGRES'),
    async rows(_, database, sql) {
      const client = await postgresSession(database);
      return (await client.query(sql).finally(() => client.end())).rows;
    },
  },
  MariaDB: {
    variable: 'EFCORE_TEST_MARIADB',
    ef: '9.0.23',
    reference: ['Pomelo.EntityFrameworkCore.MySql', '9.0.0'],
    use: 'UseMySql(connection, new MariaDbServerVersion("10.11"),',
    connectionTo: onServer('EFCORE_TEST_MARIADB'),
    backticks: true,
    rows: mysqlRows('EFCORE_TEST_MARIADB'),
  },
  MySQL: {
    variable: 'EFCORE_TEST_MYSQL',
    ef: '10.0.15',
    reference: ['MySql.EntityFrameworkCore', '10.0.12'],
    use: 'UseMySQL(connection,',
    connectionTo: onServer('EFCORE_TEST_MYSQL'),
    backticks: true,
    // MySQL's own client tools, ahead of MariaDB's.
    env: { PATH: [process.env.EFCORE_TEST_MYSQL_BIN ?? [], process.env.PATH].flat().join(delimiter) },
    rows: mysqlRows('EFCORE_TEST_MYSQL'),
  },
  'SQL Server': {
    variable: 'EFCORE_TEST_SQLSERVER',
    optional: true,
    ef: '10.0.15',
    reference: ['Microsoft.EntityFrameworkCore.SqlServer', '10.0.15'],
    use: 'UseSqlServer(connection,',
    schemas: true,
    connectionTo: onServer('EFCORE_TEST_SQLSERVER'),
    async rows(_, database, sql) {
      const { Connection, Request } = await import('tedious');
      const { Server, 'User Id': userName, Password: password } = partsOf(process.env.EFCORE_TEST_SQLSERVER);
      const [server, port = '1433'] = Server.split(',');
      const options = {
        database,
        port: Number(port),
        trustServerCertificate: true,
        rowCollectionOnRequestCompletion: true,
      };
      const connection = new Connection({
        server,
        authentication: { type: 'default', options: { userName, password } },
        options,
      });
      await new Promise<void>((done, fail) => connection.connect((error) => (error ? fail(error) : done())));
      const named = (row) => Object.fromEntries(row.map(({ metadata, value }) => [metadata.colName, value]));
      return new Promise((done, fail) =>
        connection.execSqlBatch(
          new Request(sql, (error, _count, rows) => (error ? fail(error) : done(rows.map(named)))),
        ),
      ).finally(() => connection.close());
    },
  },
};

export function describeProvider(name, title, body) {
  const { variable, optional } = PROVIDERS[name];
  const isThere = !variable || process.env[variable];
  describeNeeding(`server in ${variable}`, isThere, `${name}: ${title}`, body, { optional });
}

export const newDatabaseName = () => `efcore_test_${randomBytes(4).toString('hex')}`;

const edit = (root, path, change) => write(root, path, change(read(root, path)));

function addToLastBuild(root, name, context) {
  const where = [
    '-c',
    `${context}DbContext`,
    '-p',
    'libs/data',
    '-s',
    'apps/api',
    '-o',
    `Migrations/${context}`,
  ];
  run(root, 'dotnet', ['ef', 'migrations', 'add', name, ...where, '--no-build'], {
    DOTNET_ROLL_FORWARD: 'Major',
  });
}

export function addMigration(root, name, context = 'Core') {
  run(root, 'dotnet', ['build', 'apps/api', '--no-restore']);
  addToLastBuild(root, name, context);
}

/**
 * examples/shop on another provider and EF Core version, with a seeder behind --seed, and migrations that EF Core
 * writes anew: CoreInitial and AddEmail for `core`, ExtensionsInitial for `extensions`.
 */
export function shopOn({ ef, reference: [name, version], use, schemas = false }, connection) {
  const root = exampleRepository();
  rmSync(join(root, 'libs/data/Migrations'), { recursive: true });
  edit(root, '.config/dotnet-tools.json', (text) => text.replace('10.0.15', ef));
  edit(root, 'Directory.Packages.props', (text) =>
    text
      .replace(
        /<PackageVersion Include="[\w.]+Sqlite".*/,
        `<PackageVersion Include="${name}" Version="${version}" /><PackageVersion Include="Microsoft.EntityFrameworkCore.Relational" Version="${ef}" />`,
      )
      .replace('10.0.15', ef),
  );
  edit(root, 'libs/data/Shop.Data.csproj', (text) =>
    text.replace(
      /<PackageReference.*/,
      `<PackageReference Include="${name}" /><PackageReference Include="Microsoft.EntityFrameworkCore.Relational" />`,
    ),
  );
  edit(root, 'apps/api/Program.cs', (text) =>
    text
      .replaceAll('UseSqlite(connection,', use)
      .replace(/"__(\w+)History"/g, (table, context) =>
        schemas ? `"History", "${context.toLowerCase()}"` : table,
      )
      .replace(
        'app.MapGet',
        `if (args.Contains("--seed")) {
           using var db = app.Services.CreateScope().ServiceProvider.GetRequiredService<CoreDbContext>();
           db.Add(new User { Name = "From the app" });
           db.SaveChanges();
           return;
         }
         app.MapGet`,
      ),
  );
  for (const context of schemas ? ['Core', 'Extensions'] : []) {
    const setSchema = `protected override void OnModelCreating(ModelBuilder model) => model.HasDefaultSchema("${context.toLowerCase()}");\n}`;
    edit(root, `libs/data/${context}DbContext.cs`, (text) => text.replace(/\}\s*$/, setSchema));
  }
  edit(root, 'apps/api/appsettings.json', (text) =>
    text.replace('"Data Source=shop.db"', () => JSON.stringify(connection)),
  );

  run(root, 'dotnet', ['tool', 'restore']);
  run(root, 'dotnet', ['build', 'apps/api']);
  for (const context of ['Core', 'Extensions']) addToLastBuild(root, `${context}Initial`, context);
  edit(root, 'libs/data/User.cs', (text) => text.replace(/\}\s*$/, 'public string? Email { get; set; }\n}'));
  addMigration(root, 'AddEmail');
  commit(root);
  return root;
}
