import { contextClass, csproj, folderWith, WEB } from '../../test/fixtures';
import { givenConnection } from '../workspace/connection';
import { openWorkspace } from '../workspace/workspace';
import { appSetupOf } from './app-setup';
import { chooseConnection, redirect } from './choose-connection';

const db = (name) => `Host=localhost;Database=${name}`;
const registration = (connection) => `services.AddDbContext<ShopContext>(o => o.UseNpgsql(${connection}));`;
const LOCAL = {
  'api/appsettings.Local.json': { ConnectionStrings: { DefaultConnection: db('local'), Shop: db('local') } },
};

/** `connect` stands for the app: from its settings, variables first, to its connection. The e2e tests run real ones. */
async function questionFor(code, connect, { files = {}, byFactory = false } = {}) {
  const shared = {
    'Storage:Connection': db('storage'),
    'ConnectionStrings:DefaultConnection': db('queue'),
    'ConnectionStrings:Shop': db('shop'),
  };
  const root = folderWith({
    'api/Api.csproj': csproj({ sdk: WEB }),
    'api/ShopContext.cs': contextClass('ShopContext'),
    'api/Program.cs': code,
    'api/appsettings.json': shared,
    ...files,
  });
  const workspace = await openWorkspace(root);
  const setup = appSetupOf(
    { workspace, options: {}, environment: 'Development' } as never,
    workspace.contexts[0],
  );
  const [warnings, asked] = [[], []];
  async function ask({ variables }) {
    asked.push(variables);
    const given = Object.entries(variables).flatMap(([name, value]) =>
      value ? [[name.replaceAll('__', ':'), value]] : [],
    );
    const all: Record<string, string> = { ...shared, ...Object.fromEntries(given) };
    const settings = Object.entries(all).map(([key, value]) =>
      value === shared[key]
        ? { key, value, file: `${root}/api/appsettings.json`, source: 'Json' }
        : { key, value, file: null, source: 'EnvironmentVariables' },
    );
    return {
      providerName: 'Npgsql.EntityFrameworkCore.PostgreSQL',
      connection: connect(all),
      address: null,
      byFactory,
      settings: byFactory ? [] : settings,
      files: byFactory ? [] : ['appsettings.json'],
    } as never;
  }
  const isInCode = (text) => code.includes(`"${text}"`);
  return {
    root,
    setup,
    ask,
    isInCode,
    warn: (warning) => warnings.push(warning),
    memory: {},
    warnings,
    asked,
  };
}

const named = registration('configuration.GetConnectionString("Shop")');
const queue = 'services.AddJobs(configuration.GetConnectionString("DefaultConnection"));';
const configured = {
  '.claude/gitflow/config.json': { efcore: { database: { connectionStringName: 'DefaultConnection' } } },
};

it.each([
  ['reads the name', named, (all) => all['ConnectionStrings:Shop'], {}, 'local'],
  ['reads it through a helper', 'services.AddShop();', (all) => all['ConnectionStrings:Shop'], {}, 'local'],
  ['reads it from its file alone', named, () => db('shop'), { byFactory: true }, 'local'],
  ['changes what it reads', named, (all) => `${all['ConnectionStrings:Shop']}_dev`, {}, 'local_dev'],
  ['has a factory beside a registration', named, () => db('design'), { byFactory: true }, 'local'],
  ['has no connection', 'services.AddShop();', () => null, {}, 'local'],
  ['has a literal', registration(`"${db('fixed')}"`), () => db('fixed'), {}, 'local'],
  [
    'has the name in the config',
    'services.AddShop();',
    (all) => all['Storage:Connection'],
    { files: configured },
    'local',
  ],
  ['has a literal and a queue', queue + registration(`"${db('fixed')}"`), () => db('fixed'), {}, 'fixed'],
  [
    'reads another section',
    registration('configuration["Storage:Connection"]'),
    (all) => all['Storage:Connection'],
    {},
    'storage',
  ],
  ['only seems to read the name', named, (all) => all['Storage:Connection'], {}, 'storage'],
  ['works its connection out', registration('Where()'), () => db('computed'), {}, 'computed'],
])(
  'with appsettings.Local.json, an app that %s gets the right database',
  async (_, code, connect, more, database) => {
    const question = await questionFor(code, connect, { ...more, files: { ...LOCAL, ...more['files'] } });
    const overrides = database.startsWith('local');
    expect((await chooseConnection(question)).connection).toMatchObject({ value: db(database), overrides });
    expect(question.warnings).toHaveLength(overrides ? 0 : 1);
  },
);

it('stops where the usual name may be meant for a factory or for other code', async () => {
  const code = `${queue} const string Design = "${db('design')}";`;
  await expect(
    chooseConnection(await questionFor(code, () => db('design'), { byFactory: true, files: LOCAL })),
  ).rejects.toMatchObject({ code: 'needs-answer' });
});

it("takes no file's value under a guessed name, even for an app with no connection", async () => {
  const value = async (code) =>
    (await chooseConnection(await questionFor(code, () => null, { byFactory: true }))).connection.value;
  expect([await value('services.AddShop();'), await value(named)]).toEqual([null, db('shop')]);
});

it('gives a driver the password that a data source hides, and stops at a personal file that cannot be read', async () => {
  const files = {
    'api/appsettings.Local.json': { ConnectionStrings: { Shop: 'Server=localhost;DB=mine;Pwd=tiger' } },
  };
  expect(
    (await chooseConnection(await questionFor(named, () => db('mine'), { files }))).connection.value,
  ).toBe(`${db('mine')};Pwd=tiger`);
  await expect(
    chooseConnection(
      await questionFor(named, () => db('shop'), { files: { 'api/appsettings.Local.json': '{' } }),
    ),
  ).rejects.toMatchObject({ code: 'unreadable-file' });
});

it('hands a given connection to the setting that the app reads, and never to the usual name', async () => {
  const question = await questionFor('services.AddShop();', (all) => all['Storage:Connection']);
  for (const tenant of ['a', 'b'])
    expect((await redirect(question, givenConnection(db(tenant), tenant))).reachesApp).toBe(true);
  expect(question.asked).toEqual([{}, { Storage__Connection: db('a') }, { Storage__Connection: db('b') }]);
});
