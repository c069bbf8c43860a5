import { existsSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import { describeApp } from './support/app-suite';
import { BIN, environment, newFolder, read, run } from './support/run';
import { contextClass, DATABASES, design, ITEMS, MIGRATED, project } from './support/store';

const CONFIG = '.claude/gitflow/config.json';

/** A PATH with git and no dotnet. */
function withoutSdk() {
  const folder = newFolder();
  const exec = run(folder, 'git', ['--exec-path']);
  if (process.platform === 'win32') return { PATH: exec };
  symlinkSync(join(exec, 'git'), join(folder, 'git'));
  return { PATH: folder };
}

function isRunning(pid) {
  try {
    process.kill(Number(pid), 0);
    // One that has ended stays listed until a parent collects it, which in a container may be never.
    return !existsSync('/proc') || !/\) Z /.test(readFileSync(`/proc/${pid}/stat`, 'utf8'));
  } catch {
    return false;
  }
}

describeApp('SQLite', (fixture) => {
  it('finds a connection in another source and a history table that is worked out, and notices a change there', async () => {
    const { store, own } = fixture;
    const before = 'builder.Configuration.AddIniFile(Path.GetFullPath("../where.ini"));';
    store.connectBy('builder.Configuration["Database:Main"]', {
      before,
      provider: '.MigrationsHistoryTable("Past" + 2 * 21)',
    });
    const point = ({ connection }) => store.write({ 'where.ini': `[Database]\nMain=${connection}\n` });
    const [first, second] = [DATABASES.SQLite(), DATABASES.SQLite()];
    point(first);
    expect(store.do('deploy').contexts[0].connection.source).toBe('where.ini');
    expect(store.do('status').contexts[0]).toMatchObject({
      pending: [],
      applied: [expect.stringContaining('Initial')],
    });
    point(second);
    expect(store.do('status').contexts[0]).toMatchObject({
      applied: [],
      connection: { database: second.name },
    });
    expect([await first.tables(), await second.tables(), await own.tables()]).toEqual([
      ['Items', 'Past42'],
      null,
      null,
    ]);
  });

  it('deploys and seeds with only UseAsyncSeeding, and blames a seeder that fails', async () => {
    const { store, own } = fixture;
    const more = `.UseAsyncSeeding(async (db, _, token) => {
        if (args.Contains("--fail")) throw new Exception("No price list");
        db.Add(new Item { Name = "seeded" });
        await db.SaveChangesAsync(token);
      })`;
    store.connectBy('builder.Configuration["Storage:Connection"]', { more });
    store.do('deploy');
    store.do('seed', '--no-build');
    expect(await own.rows(ITEMS)).toEqual([{ Name: 'seeded' }, { Name: 'seeded' }]);
    expect(
      store.json(['deploy', '--no-build', '--connection', DATABASES.SQLite().connection, '--', '--fail'])
        .error,
    ).toMatchObject({
      code: 'seed-failed',
      message: expect.stringMatching(/went through.*No price list/),
    });
  });

  it('builds a library with a factory and several frameworks, and none of what only looks like a context or its app', async () => {
    const { store, own } = fixture;
    const broken = 'This does not compile, so it must not be built.';
    const data = '<ProjectReference Include="../data/Store.Data.csproj" />';
    store.edit(
      'data/Store.Data.csproj',
      '<RootNamespace>',
      '<TargetFramework /><TargetFrameworks>net10.0-windows;net10.0</TargetFrameworks><EnableWindowsTargeting>true</EnableWindowsTargeting><BaseOutputPath>../bin/elsewhere</BaseOutputPath><RootNamespace>',
    );
    store.edit('data/Store.Data.csproj', '</ItemGroup>', `${design('10.0.15')}</ItemGroup>`);
    store.factory(JSON.stringify(own.connection));
    store.write({
      'api/Broken.cs': broken,
      'data/StoreContext.cs': `${contextClass().replace(': DbContext(', ': AuditedDbContext(')}
          public class AuditedDbContext(DbContextOptions options) : DbContext(options);
          public class MongoDbContext { }
          public class ReadDbContext : MongoDbContext { }`,
      'gateway/Gateway.csproj': project('.Web', [
        design('10.0.15'),
        data,
        '<ProjectReference Include="../api/Store.Api.csproj" />',
      ]),
      'gateway/Program.cs': broken,
      'testing/TestServer.csproj': project('.Web', [design('10.0.15'), data]),
      'testing/Program.cs': broken,
    });
    const result = store.do('deploy');
    expect(result.contexts).toMatchObject([{ name: 'StoreContext', startupProject: 'api' }]);
    expect(result.all.match(/Building .*/g)).toEqual(['Building data/Store.Data.csproj']);
    expect(await own.tables()).toEqual(MIGRATED);

    store.do('script', '--framework', 'NET10.0', '--configuration', 'Release', '--file', 'all.sql');
    expect(read(store.root, 'all.sql')).toContain('CREATE TABLE "Items"');
    expect(readdirSync(join(store.root, 'bin/elsewhere/Release'))).toEqual(['net10.0']);
    expect(store.json(['deploy', '--framework', 'net7.0']).error).toMatchObject({
      code: 'bad-option',
      message: expect.stringContaining('net10.0-windows, net10.0'),
    });
    run(store.root, 'git', ['clean', '--quiet', '-dx', '--force', 'bin']);
  });

  it('shows in doctor what was misread, and with --write has a status with no SDK get it right', async () => {
    const { store, own, queue } = fixture;
    store.connectBy('builder.Configuration["Storage:Connection"]', {
      provider: '.MigrationsHistoryTable("Past" + 1)',
    });
    store.write({
      [CONFIG]: Buffer.from(
        '\uFEFF{\r\n  // Ours\r\n  "EfCore": { "Contexts": [{ "Name": "StoreContext", "Database": { "HistoryTable": "Old" } }] }\r\n}\r\n',
        'utf16le',
      ),
    });
    const noSdk = { ...withoutSdk(), EFCORE_NO_CACHE: '1' };
    expect(store.text(['init']).stdout).toMatch(/efcore\s+doctor\s+--write/);
    expect(store.do('status', noSdk)).toMatchObject({
      contexts: [{ connection: { database: queue.name, knownFrom: 'guess' } }],
      warnings: [expect.stringContaining('are a guess')],
    });
    for (const command of [['deploy'], ['reset', '--yes']])
      expect(store.json(command, noSdk).error.code).toBe('missing-sdk');
    expect(store.json(['doctor'], noSdk)).toMatchObject({
      exitCode: 1,
      checks: expect.arrayContaining([
        expect.objectContaining({ name: 'sdk', level: 'problem', next: expect.stringContaining('Install') }),
      ]),
    });

    const { contexts, checks } = store.do('doctor');
    expect(contexts).toMatchObject([
      {
        read: { setting: 'ConnectionStrings:DefaultConnection', database: queue.name, historyTable: 'Old' },
        app: { provider: 'Sqlite', setting: 'Storage:Connection', database: own.name, historyTable: 'Past1' },
      },
    ]);
    const levels = [
      'app ok',
      'connection ok',
      'config warning',
      'sdk ok',
      'dotnet-ef ok',
      'client-tools ok',
      'hooks ok',
      'merge-driver ok',
    ];
    expect(checks.map(({ name, level }) => `${name} ${level}`)).toEqual(levels);
    expect(await own.tables()).toBeNull();

    expect(store.do('doctor', '--write', '--no-build').files).toEqual([CONFIG]);
    expect(readFileSync(join(store.root, CONFIG), 'utf16le')).toMatch(
      /^\uFEFF\{\r\n {2}\/\/ Ours\r\n[^]*"HistoryTable": "Past1"/,
    );
    expect(store.do('doctor', '--write', '--no-build')).toMatchObject({
      files: [],
      contexts: [{ differences: [] }],
    });
    store.do('deploy', '--no-build');
    expect(store.do('status', noSdk).contexts[0]).toMatchObject({
      pending: [],
      connection: { database: own.name },
    });

    store.remove('.git/hooks');
    run(store.root, 'git', ['config', '--remove-section', 'merge.efcore']);
    expect(store.text(['doctor', '--no-build']).stdout).toMatch(
      /warning +These hooks[^]*efcore init[^]*warning +The merge driver[^]*efcore init/,
    );
  });

  it('ends a constructor where it would migrate, so that asking changes nothing', async () => {
    const { store, own } = fixture;
    const constructor =
      'public StoreContext(DbContextOptions<StoreContext> options) : base(options) { Database.Migrate(); }';
    store.write({
      'data/StoreContext.cs': contextClass(constructor).replace(/\(DbContextOptions.*/, ' : DbContext'),
    });
    expect(store.do('status').contexts[0].pending).toHaveLength(1);
    const given = DATABASES.SQLite();
    expect(
      store.do('deploy', '--no-build', '--connection', given.connection).contexts[0].applied,
    ).toHaveLength(1);
    expect(store.do('migration', '--no-build').action).toBe('unchanged');
    expect([await own.tables(), await given.tables()]).toEqual([null, MIGRATED]);
  });

  it('gives a provider that it does not know status, deploy, script and migration', async () => {
    const { store, own } = fixture;
    store.write({
      'data/Provider.cs': `using Microsoft.EntityFrameworkCore.Infrastructure;
        using Microsoft.EntityFrameworkCore.Storage;
        [assembly: Microsoft.EntityFrameworkCore.Design.DesignTimeProviderServices("Store.Data.Services")]
        namespace Store.Data;
        public class Services : Microsoft.EntityFrameworkCore.Sqlite.Design.Internal.SqliteDesignTimeServices;
        public class Provider : IDatabaseProvider {
          public string Name => "Store.Data";
          public bool IsConfigured(IDbContextOptions options) => true;
        }`,
    });
    store.connectBy('builder.Configuration["Storage:Connection"]', {
      more: '.ReplaceService<Microsoft.EntityFrameworkCore.Storage.IDatabaseProvider, Provider>()',
    });
    store.edit('data/Item.cs', /\}\s*$/, 'public int? Size { get; set; }\n}');
    store.do('migration', '--name', 'AddSize', '--no-apply');
    expect(store.do('deploy', '--no-build').contexts[0]).toMatchObject({
      provider: null,
      applied: [expect.any(String), expect.any(String)],
    });
    expect(await own.rows('SELECT "Size" FROM "Items"')).toEqual([]);
    expect(store.do('status', '--no-build').contexts[0]).toMatchObject({
      pending: [],
      connection: { provider: 'Store.Data', exists: true, server: expect.stringContaining(own.name) },
    });
    store.do('script', '--no-build', '--no-idempotent', '--file', 'all.sql');
    expect(read(store.root, 'all.sql')).toContain('ADD "Size"');
    expect(store.json(['reset', '--yes', '--no-build']).error.code).toBe('bad-connection');
  });

  it('bears an app that prints or reads, explains one that throws, exits or hangs, and leaves no process', async () => {
    const { store, own } = fixture;
    const ids = join(newFolder(), 'ids');
    const before = `
      var child = System.Diagnostics.Process.Start(${JSON.stringify(process.execPath)}, ["-e", "setTimeout(() => {}, 200000)"]);
      File.WriteAllText(${JSON.stringify(ids)}, $"{Environment.ProcessId} {child.Id} {Environment.CommandLine}");
      new Thread(() => Thread.Sleep(-1)).Start();
      Console.Write("Licence key: " + Console.ReadLine());
      Console.OpenStandardOutput().Write("{ \\"result\\": 1 }\\nno line end"u8);
      var secret = builder.Configuration["vault-password"];
      switch (builder.Configuration["mode"]) {
        case "throw": throw new Exception($"The vault refuses {secret}");
        case "exit": Console.WriteLine($"Giving up on {secret}"); Environment.Exit(3); break;
        case "hang": while (Console.ReadLine() is null) { Console.WriteLine($"Is {secret} right?"); Thread.Sleep(1); } break;
      }`;
    store.connectBy('builder.Configuration["Storage:Connection"]', { before });
    const argsFor = (mode) => ['--', '--mode', mode, '--vault-password', 'Lion1987'];
    const expectGone = async () => {
      const [host, child, ...commandLine] = read(ids, '').split(' ');
      for (let tries = 0; tries < 50 && [host, child].some(isRunning); tries++) await sleep(100);
      expect([host, child].map(isRunning)).toEqual([false, false]);
      expect(commandLine.join()).not.toMatch(/Lion|Data Source/);
    };
    store.do('deploy', ...argsFor('print'), { MSBUILDDISABLENODEREUSE: undefined });
    expect(await own.tables()).toEqual(MIGRATED);
    await expectGone();

    for (const [mode, code, message] of [
      ['throw', 'context-creation-failed', /The vault refuses \*\*\*/],
      ['exit', 'context-creation-failed', /exit code 3[^]*Giving up/],
      ['hang', 'app-timeout', /after 8 seconds[^]*right\?/],
    ] as const) {
      const { error, all } = store.json(['deploy', '--no-build', ...argsFor(mode)], {
        EFCORE_APP_TIMEOUT: '8',
      });
      expect(error).toMatchObject({ code, message: expect.stringMatching(message) });
      expect(all).not.toContain('Lion');
      await expectGone();
    }

    for (const signal of ['SIGINT', 'SIGKILL'] as const) {
      store.remove(ids);
      const command = execa(process.execPath, [BIN, 'deploy', '--no-build', ...argsFor('hang')], {
        cwd: store.root,
        env: environment(),
        extendEnv: false,
        reject: false,
        stdio: 'ignore',
      });
      while (!existsSync(ids)) await sleep(100);
      await sleep(200);
      command.kill(signal);
      await command;
      await expectGone();
    }
  });
});
