import { ADD_ITEM, DATABASES, ITEMS, MIGRATED, Store } from './support/store';

const settings = ({ connection }) => ({ ConnectionStrings: { Store: connection } });
const KETTLE = [{ Name: 'kettle' }];
let store, real, mine, staging;

// One build, in which variables pick the ways that apps have of finding their database.
beforeAll(() => {
  store = new Store('SQLite');
  store.connectBy('builder.Configuration.GetConnectionString("Store")', {
    before: `if (Environment.GetEnvironmentVariable("STORE_VAULT") is { } vault)
        builder.Configuration.AddInMemoryCollection([new("ConnectionStrings:Store", vault)]);
      if (Environment.GetEnvironmentVariable("STORE_LOADS") is { } file) builder.Configuration.AddJsonFile(file);
      if (Environment.GetEnvironmentVariable("STORE_ONLY") is { } only) {
        builder.Configuration.Sources.Clear();
        builder.Configuration.AddJsonFile(only);
      }`,
  });
  store.start();
});

beforeEach(async () => {
  [real, mine, staging] = [1, 2, 3].map(DATABASES.SQLite);
  await mine.run(`CREATE TABLE "Notes" ("Name" text); INSERT INTO "Notes" VALUES ('kettle')`);
  store.settings(settings(real));
  store.settings(settings(mine), 'appsettings.Local.json');
  store.settings(settings(staging), 'appsettings.Staging.json');
});

afterEach(async () => {
  expect([await mine.tables(), await mine.rows('SELECT * FROM "Notes"')]).toEqual([['Notes'], KETTLE]);
});

const deploy = (args, env = {}) => store.json(['deploy', '--no-build', ...args], env);
const LOADS_MINE = { STORE_LOADS: 'appsettings.Local.json' };

it.each([
  ['does not load it', {}],
  ['loads it itself', LOADS_MINE],
])('deploys to Production, and not to the personal file, where the app %s', async (_, env) => {
  expect(deploy(['--environment', 'Production'], env)).toMatchObject({
    exitCode: 0,
    contexts: [{ connection: { database: real.name, source: 'api/appsettings.json' } }],
    warnings: [expect.stringContaining('appsettings.Local.json')],
  });
  expect([await real.tables(), await staging.tables()]).toEqual([MIGRATED, null]);
});

it.each([
  ['in another letter case', ['--environment', 'staging'], {}],
  ["as the app's argument", ['--', '--environment', 'Staging'], LOADS_MINE],
  [
    'to an app that reads only appsettings.json',
    ['--environment', 'Staging'],
    { STORE_ONLY: 'appsettings.json' },
  ],
])('deploys to an environment that is given %s', async (_, args, env) => {
  expect(deploy(args, env).exitCode).toBe(0);
  expect([await real.tables(), await staging.tables()]).toEqual([null, MIGRATED]);
});

it('stops at a misspelt environment, at a personal file that hides a vault, and at two contexts', async () => {
  expect(deploy(['--environment', 'Prodution'])).toMatchObject({
    exitCode: 2,
    error: { message: expect.stringContaining('Did you mean Production?') },
  });
  const vault = { ...LOADS_MINE, STORE_VAULT: staging.connection };
  expect(deploy(['--environment', 'Production'], vault)).toMatchObject({
    exitCode: 2,
    error: { code: 'needs-answer', hint: expect.stringContaining('ConnectionStrings__Store') },
  });
  expect(deploy(['--context', 'store', '--context', 'a']).all).toContain('--context is given twice');
  expect([await real.tables(), await staging.tables()]).toEqual([null, null]);

  const given = { ...vault, ConnectionStrings__Store: staging.connection };
  expect(deploy(['--environment', 'Production'], given).exitCode).toBe(0);
  expect([await real.tables(), await staging.tables()]).toEqual([null, MIGRATED]);
});

it('deploys to every tenant of a list that was sorted with its header, and says when a shard is empty', async () => {
  const tenants = { acme: DATABASES.SQLite(), globex: DATABASES.SQLite(), zenith: DATABASES.SQLite() };
  const lines = Object.entries(tenants).map(([name, { connection }]) => `${name},${connection}`);
  store.write({ 'tenants.csv': ['name,connection', ...lines].sort().join('\r\n') });
  expect(deploy(['--tenants', 'tenants.csv', '--shard', '4/4'])).toMatchObject({
    tenants: [],
    warnings: [expect.stringContaining('Shard 4/4 is empty')],
  });
  const result = deploy(['--tenants', 'tenants.csv', '--concurrency', '1']);
  expect([result.exitCode, result.tenants.map(({ name }) => name)]).toEqual([0, Object.keys(tenants)]);
  for (const tenant of Object.values(tenants)) {
    await tenant.run(ADD_ITEM);
    expect([await tenant.tables(), await tenant.rows(ITEMS)]).toEqual([MIGRATED, KETTLE]);
  }
  expect(await real.tables()).toBeNull();
});
