import { chmodSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { folderWith } from '../../test/fixtures';
import { databaseOf } from './open';

const open = (provider, connection, folder = '/app') => databaseOf(provider, connection, folder);

it.each([
  [
    'PostgreSQL',
    'Host=localhost;Database=shop;Username=a',
    ' SERVER = 127.0.0.1:5432 ; DB="shop"; User Id=b;',
  ],
  [
    'PostgreSQL',
    'Host=DB.example;Port=6000;Username=shop',
    "host=other;host='db.example';port=6000;database=shop",
  ],
  ['PostgreSQL', 'Host=[::1]:7;Database=a', 'Host=::1;Port=7;Database=a'],
  ['MySql', 'Server=localhost;Database=shop', 'Data Source=127.0.0.1;Port=3306;Initial Catalog=shop;Uid=b'],
  [
    'SqlServer',
    'Server=.;Database=Shop;User Id=a',
    'Data Source=tcp:localhost,1433;Initial Catalog=SHOP;UID=b',
  ],
  ['SqlServer', 'Server=(local)\\EXPRESS;Database=a', 'Address=localhost\\express;Database=a'],
  ['Sqlite', 'Data Source=data/../a b.db', 'FileName=file:a%20b.db?cache=shared;Mode=ReadWrite'],
])('sees one %s database in "%s" and "%s"', (provider, a, b) => {
  expect(open(provider, a).identity).toBe(open(provider, b).identity);
});

it.each([
  ['PostgreSQL', 'Host=localhost;Database=shop', 'Host=localhost;Database=Shop'],
  ['PostgreSQL', 'Host=localhost;Database=shop', 'Host=localhost;Port=5433;Database=shop'],
  ['SqlServer', 'Server=.\\a;Database=shop', 'Server=(localdb)\\a;Database=shop'],
])('sees two %s databases in "%s" and "%s"', (provider, a, b) => {
  expect(open(provider, a).identity).not.toBe(open(provider, b).identity);
});

it.each([
  ['Host=localhost', true],
  ['Host=/var/run/postgresql', true],
  ['Host=localhost.example', false],
  ['Host=127.0.0.1.example', false],
  ['Host=localhost,db.example', false],
])('knows whether %s is local', (connection, isLocal) => {
  expect(open('PostgreSQL', connection).isLocal).toBe(isLocal);
});

it.each([
  ['SqlServer', 'Server=(localdb)\\MSSQLLocalDB;Database=a;Trusted_Connection=True', 'LocalDB'],
  ['SqlServer', 'Server=.;Database=a;Integrated Security=SSPI', 'Windows'],
  ['SqlServer', 'Server=db.example;Database=a;Authentication="Active Directory Default"', 'Entra'],
  ['PostgreSQL', 'Host=a,b;Database=a', 'several hosts'],
  ['Sqlite', 'Data Source=a.db;Password=x', 'encrypted'],
])('leaves %s "%s" to dotnet ef', (provider, connection, why) => {
  expect(open(provider, connection)).toMatchObject({
    driver: null,
    whyNoDriver: expect.stringContaining(why),
  });
});

it.each([
  ['PostgreSQL', 'postgres://me:tiger@localhost/shop', 'is a URL'],
  ['PostgreSQL', 'Host=localhost;Port=tiger', 'port'],
  ['MySql', 'Server=localhost;Password=tiger', 'has no Database'],
  ['Sqlite', 'tiger.db', 'no Keyword=value'],
  ['Sqlite', 'Data Source=:memory:', 'in memory'],
])('refuses %s "%s" without quoting it', (provider, connection, cause) => {
  expect(() => open(provider, connection)).toThrow(new RegExp(`^(?!.*tiger).*${cause}`));
});

// The stand-ins for the tools are scripts with a #! line.
(process.platform === 'win32' ? it.skip : it).each([
  ['PostgreSQL', 'pg_dump'],
  ['MySql', 'mariadb-dump'],
])(
  "keeps the password out of the arguments of %s's %s, and out of its failure (not on Windows)",
  async (provider, tool) => {
    const spy = `#!${process.execPath}\nrequire('fs').appendFileSync(__filename + '.log', process.argv.join(' ')); console.error('Bad login Tiger1987'); process.exit(1);`;
    const folder = folderWith({ [tool]: spy });
    chmodSync(join(folder, tool), 0o755);
    jest.replaceProperty(process.env, 'PATH', folder);
    const { driver } = open(provider, 'Server=127.0.0.1;Port=1;Database=shop;Password=Tiger1987');
    await expect(driver.backUp(folder, 'id')).rejects.toThrow(`${tool} failed:\nBad login ***`);
    expect(readFileSync(join(folder, `${tool}.log`), 'utf8')).toMatch(/^(?!.*Tiger).* --/);
    jest.restoreAllMocks();
  },
);
