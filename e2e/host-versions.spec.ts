import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { read } from './support/run';
import { ADD_ITEM, DATABASES, ITEMS, jobQueue, Store } from './support/store';

const FALLBACK = { EFCORE_NO_HOST: '1' };
/** The other tests go without the host's JIT profile, which costs processor time. */
const PROFILED = { DOTNET_MultiCoreJitMinNumCpus: undefined };

describe.each([
  ['8.0.34', 'net8.0'],
  ['9.0.23', 'net9.0'],
  ['10.0.15', 'net10.0'],
])('EF Core %s', (ef, framework) => {
  let store, queue;
  const written = () =>
    readdirSync(join(store.root, 'data/Migrations')).map((name) =>
      read(store.root, `data/Migrations/${name}`).replace(/\d{14}/g, ''),
    );

  beforeAll(async () => {
    store = new Store('SQLite', { ef, framework });
    queue = await jobQueue('SQLite');
    store.connectBy('builder.Configuration[builder.Configuration["key"]!]', {
      provider: '.MigrationsHistoryTable("Past" + 1)',
    });
    store.write({
      '.claude/gitflow/config.json': {
        efcore: { contexts: [{ name: 'StoreContext', args: ['--key', 'Our store:Connection'] }] },
      },
    });
  });

  it('gets the same migration from the host and from dotnet ef', () => {
    const files = [FALLBACK, {}].map((env) => {
      store.remove('data/Migrations');
      store.do('migration', '--name', 'Initial', '--no-apply', env);
      return written();
    });
    expect(files[1]).toEqual(files[0]);
    expect(files[0][1]).toContain('namespace Store.Storage.Migrations');
  });

  it.each([
    ['the host', PROFILED, []],
    ['dotnet ef', FALLBACK, [expect.stringContaining('EFCORE_NO_HOST is set')]],
  ])('is asked, and deploys, scripts and rolls back, through %s', async (_, env, warnings) => {
    const own = DATABASES.SQLite();
    store.settings({
      'Our store': { Connection: own.connection },
      ConnectionStrings: { DefaultConnection: queue.connection },
    });
    expect(store.do('deploy', '--no-build', env)).toMatchObject({
      contexts: [
        {
          applied: [expect.stringContaining('Initial')],
          connection: { database: own.name, source: 'api/appsettings.json' },
        },
      ],
      warnings,
    });
    expect(await own.tables()).toEqual(['Items', 'Past1']);
    store.do('script', '--no-build', '--file', 'all.sql', env);
    expect(read(store.root, 'all.sql')).toMatch(/CREATE TABLE "Items"[^]*INSERT INTO "Past1"/);

    await own.run(ADD_ITEM);
    const [{ backup }] = store.do('deploy', '--no-build', '--to', '0', '--yes', env).contexts;
    expect(await own.tables()).toEqual(['Past1']);
    store.do('restore', '--no-build', '--id', backup, '--yes', env);
    expect(await own.rows(ITEMS)).toEqual([{ Name: 'kettle' }]);
    await queue.expectUntouched();
  });
});
