import { contextClass, csproj, folderWith, WEB, withoutSdk } from '../../test/fixtures';
import { reset } from './reset';
import { seed } from './seed';

withoutSdk();

const settings = (value) => ({ ConnectionStrings: { DefaultConnection: value } });
const LOCAL = 'Host=127.0.0.1;Port=1;Database=shop';

/** Each refusal comes before any build or connection, so this project needs neither. */
const workspace = (files = {}) => ({
  cwd: folderWith({
    'api/Api.csproj': csproj({ sdk: WEB, packages: ['Npgsql.EntityFrameworkCore.PostgreSQL'] }),
    'api/ShopContext.cs': contextClass('ShopContext'),
    'api/appsettings.json': settings(LOCAL),
    'scripts/seed.sql': 'SELECT 1',
    ...files,
  }),
});
const EVERY_FLAG = { yes: true, allowRemote: true, backup: false };

afterEach(() => jest.restoreAllMocks());

describe.each([
  ['reset', reset],
  ['seed', seed],
])('%s refuses Production, whatever the flags', (_, command) => {
  const expectRefusal = (options, files, cause) =>
    expect(command({ ...EVERY_FLAG, ...options }, workspace(files))).rejects.toMatchObject({
      code: 'refused',
      exitCode: 1,
      message: expect.stringContaining(cause),
    });

  it('as an option', () => expectRefusal({ environment: 'PRODUCTION' }, {}, '--environment'));

  it.each(['ASPNETCORE_ENVIRONMENT', 'DOTNET_ENVIRONMENT'])('in %s', (name) => {
    jest.replaceProperty(process, 'env', { ...process.env, [name]: 'production' });
    return expectRefusal({ environment: 'Development' }, {}, name);
  });

  it('as the source of the connection', () =>
    expectRefusal(
      {},
      {
        '.claude/gitflow/config.json': { efcore: { database: { configFile: 'db.prod.json' } } },
        'api/db.prod.json': settings(LOCAL),
      },
      'comes from api/db.prod.json',
    ));

  it("as the same database, spelt otherwise, in another app's settings", () =>
    expectRefusal(
      { connection: 'server=localhost:1;db=live;user id=me' },
      {
        'worker/Worker.csproj': csproj(),
        'worker/AppSettings.production.JSON': { Storage: ['Host=127.0.0.1;Port=1;Database=live;Password=x'] },
      },
      'Storage:0 in worker/AppSettings.production.JSON',
    ));

  it('and does not go on when those settings cannot be read', () =>
    expect(command(EVERY_FLAG, workspace({ 'api/appsettings.Production.json': '{' }))).rejects.toMatchObject({
      code: 'unreadable-file',
    }));
});

describe('reset', () => {
  it('gets as far as asking when Production is another database', () =>
    expect(
      reset({}, workspace({ 'api/appsettings.Production.json': settings(`${LOCAL}_live`) })),
    ).rejects.toMatchObject({ code: 'needs-answer' }));

  it('needs --allow-remote for another machine', async () => {
    const connection = 'Host=db.invalid;Database=shop';
    await expect(reset({ connection }, workspace())).rejects.toMatchObject({
      exitCode: 1,
      hint: expect.stringContaining('--allow-remote'),
    });
    await expect(reset({ connection, allowRemote: true }, workspace())).rejects.toMatchObject({
      code: 'needs-answer',
    });
  });

  it("refuses the server's own database", () =>
    expect(
      reset({ connection: 'Host=127.0.0.1;Port=1;Username=postgres' }, workspace()),
    ).rejects.toMatchObject({ code: 'refused' }));

  it('stops when it could take no backup, unless backups are off', async () => {
    const connection = `${LOCAL};Integrated Security=true`;
    await expect(reset({ connection }, workspace())).rejects.toMatchObject({
      code: 'backup-failed',
      hint: expect.stringContaining('--no-backup'),
    });
    const off = workspace({ '.claude/gitflow/config.json': { efcore: { backup: { enabled: false } } } });
    await expect(reset({ connection }, off)).rejects.toMatchObject({ code: 'needs-answer' });
  });

  it('checks --method before it drops anything', () =>
    expect(reset({ method: 'sqll' }, workspace())).rejects.toMatchObject({
      code: 'no-seed-method',
      message: expect.stringContaining('Did you mean sql?'),
    }));
});
