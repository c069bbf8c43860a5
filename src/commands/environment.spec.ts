import { contextClass, csproj, folderWith, WEB, withoutSdk } from '../../test/fixtures';
import { deploy } from './deploy';
import { status } from './status';

withoutSdk();
afterEach(() => jest.restoreAllMocks());

const settings = (name) => ({ ConnectionStrings: { DefaultConnection: `Data Source=${name}.db` } });
const MINE = { 'api/appsettings.Local.json': settings('mine') };
const configured = (more) => ({
  '.claude/gitflow/config.json': { efcore: { contexts: [{ name: 'ShopContext', ...more }] } },
});

const workspace = (files = {}) => ({
  cwd: folderWith({
    'api/Api.csproj': csproj({ sdk: WEB, packages: ['Microsoft.EntityFrameworkCore.Sqlite'] }),
    'api/ShopContext.cs': contextClass('ShopContext'),
    'api/appsettings.json': settings('shared'),
    'api/appsettings.Acceptance.json': settings('acceptance'),
    ...files,
  }),
});

async function outcome(options, env, files) {
  jest.replaceProperty(process, 'env', { ...process.env, ...env });
  try {
    const { contexts, warnings } = await status(options, workspace(files));
    return [contexts[0].connection.database, ...warnings.filter((text) => !/guess|git repo/.test(text))].join(
      ' ',
    );
  } catch (error) {
    return `${error.code}: ${error.message}`;
  }
}

it.each([
  [{}, {}, MINE, /^mine.db$/],
  [
    { environment: 'Production' },
    {},
    MINE,
    /^shared.db .*Local.json is for Development, and is not used in Production/,
  ],
  [{ environment: ' acceptance' }, {}, MINE, /^acceptance.db .*not used in Acceptance/],
  [{}, { DOTNET_ENVIRONMENT: 'Production' }, MINE, /^shared.db/],
  [{}, {}, { ...MINE, ...configured({ env: { ASPNETCORE_ENVIRONMENT: 'Acceptance' } }) }, /^acceptance.db/],
  [{}, {}, { ...MINE, ...configured({ args: ['--environment=Acceptance'] }) }, /^acceptance.db/],
  [{ appArg: ['--environment', 'Acceptance'] }, {}, MINE, /^acceptance.db/],
  [{ environment: 'Prodution' }, {}, {}, /^bad-option: .*Did you mean Production\?/],
  [
    {},
    { ASPNETCORE_ENVIRONMENT: 'Prod' },
    {},
    /^bad-option: .*ASPNETCORE_ENVIRONMENT. Did you mean Production\?/,
  ],
  [{ environment: 'Live' }, {}, {}, /^shared.db No settings file or code/],
  [{ environment: 'Live' }, {}, MINE, /^bad-option: No settings file or code/],
  [{ environment: 'Live' }, {}, { 'api/appsettings.Live.json': {} }, /^shared.db$/],
  [{ environment: 'Live' }, {}, { 'api/Program.cs': 'if (env.IsEnvironment("Live")) Go();' }, /^shared.db$/],
  [{ environment: 'Live', connection: 'Data Source=given.db' }, {}, MINE, /^given.db$/],
  [{ environment: 'Staging' }, {}, {}, /^shared.db No settings file.*connection from api\/appsettings.json/],
  [{ environment: 'Staging' }, {}, MINE, /^bad-option/],
  [{}, { ASPNETCORE_ENVIRONMENT: 'Testing' }, {}, /^shared.db No settings file/],
  [
    {},
    { ASPNETCORE_ENVIRONMENT: 'Development', DOTNET_ENVIRONMENT: 'Production' },
    {},
    /says Development, and DOTNET/,
  ],
  [
    {},
    { DOTNET_ENVIRONMENT: 'Production' },
    configured({ env: { DOTNET_ENVIRONMENT: 'Acceptance' } }),
    /^bad-option/,
  ],
  [
    { environment: 'Production', appArg: ['/environment', 'Acceptance'] },
    {},
    {},
    /says Production, and the app's/,
  ],
])(
  'with %j and %j finds the database that was meant, or stops (%#)',
  async (options, env, files, expected) => {
    expect(await outcome(options, env, files)).toMatch(expected);
  },
);

it.each(['environment', 'context', 'project', 'connection', 'to', 'tenants'])(
  'refuses an empty --%s',
  (name) =>
    expect(deploy({ [name]: '' }, workspace())).rejects.toMatchObject({ message: `--${name} is empty.` }),
);
