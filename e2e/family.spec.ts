import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { execa } from 'execa';
import { FamilyShop, TYPES } from './support/family';
import { describeProvider } from './support/providers';
import { BIN, efcore, environment, read } from './support/run';
import { execute } from './support/sqlite';

const ALL = '--all-providers';
const byArgs = (choice) => ({ args: ['--provider', choice] });

// One story, so that each step builds on the last one's files and databases.
describeProvider('PostgreSQL', 'one context with a migrations project for each provider', () => {
  let shop: FamilyShop;
  const newest = () => TYPES.map((type) => shop.idsOf(type).at(-1));
  const outOfStep = (...args) =>
    shop.efcore('lint', ...args).findings.filter(({ rule }) => rule === 'family-out-of-step');

  async function expectBoth(user) {
    for (const type of TYPES)
      expect(await shop.contents(type)).toEqual({
        users: [{ Id: 1, Name: 'Ada', ...user }],
        history: shop.idsOf(type),
      });
  }

  async function expectNothingChanged(args, error) {
    const before = await shop.state();
    expect(shop.efcore(...args)).toMatchObject({ error });
    expect(await shop.state()).toEqual(before);
  }

  beforeAll(() => {
    shop = new FamilyShop();
  });

  it("stops when the app picks another provider than the project's", () => {
    const before = shop.fingerprint();
    for (const command of ['deploy', 'migration']) {
      expect(shop.efcore(command, '--context', 'postgresql')).toMatchObject({
        exitCode: 2,
        error: { code: 'wrong-provider', hint: expect.stringContaining('--app-arg') },
      });
    }
    expect(shop.efcore('migration', ALL).error).toMatchObject({
      code: 'wrong-provider',
      hint: expect.stringContaining('"args"'),
    });
    expect(shop.fingerprint()).toEqual(before);
    expect(existsSync(join(shop.root, 'apps/api/shop.db'))).toBe(false);
  });

  it('gives each project its own provider and connection, and leaves the other database alone', async () => {
    const deployed = efcore(shop.root, ['deploy', '--context', 'postgresql', '--', '--provider', 'Pg']);
    expect(deployed).toMatchObject({ exitCode: 0 });
    expect(existsSync(join(shop.root, 'apps/api/shop.db'))).toBe(false);
    await shop.rows('postgresql', `INSERT INTO "Users" ("Name") VALUES ('Ada')`);
    shop.do('deploy', '--context', 'sqlite', '--app-arg=--provider=Sqlite');
    execute(join(shop.root, 'apps/api/shop.db'), "INSERT INTO Users (Name) VALUES ('Ada')");
    await expectBoth({});

    const status = (...args) => shop.do('status', '--context', 'postgresql', '--check', ...args).all;
    expect(status('--app-arg=--provider=Pg')).toContain(shop.database);
    for (const launch of [(choice) => ({ env: { Provider: choice } }), byArgs]) {
      shop.launchWith(launch);
      expect(status()).toContain(shop.database);
    }
  });

  it('points to the flag, and refuses one connection or one command line for both', () => {
    expect(shop.efcore('migration').error.hint).toContain(ALL);
    expect(shop.efcore('migration', ALL, '--connection', 'Data Source=other.db').error.code).toBe(
      'bad-option',
    );
    expect(shop.efcore('migration', ALL, '--app-arg=--provider=Pg').error.code).toBe('bad-option');
    expect(outOfStep('--all')).toEqual([]);
  });

  it('has lint find a migration for one provider only, from either side', () => {
    shop.git('switch', '--quiet', '--create', 'feature/nick');
    shop.addMember('User', 'string? Nick');
    const { migration, findings } = shop.do('migration', '--context', 'postgresql', '--yes');
    shop.appendSql('postgresql', migration, 'UPDATE "Users" SET "Nick" = lower("Name")');
    expect(findings).toMatchObject([{ rule: 'family-out-of-step', level: 'HIGH' }]);
    expect(findings[0].message).toBe(
      'Changes User.Nick for postgresql, and no migration does so for sqlite.',
    );
    for (const args of [[], ['--context', 'sqlite'], ['--context', 'postgresql'], ['--project', 'apps/api']])
      expect(outOfStep(...args)).toEqual(findings);
  });

  it("brings them in step by lint's advice, with what was written by hand", async () => {
    const advice = outOfStep()[0].fix.split('efcore ')[1].split(' ');
    const result = shop.do(...advice, '--yes');
    expect(result.migration).toMatch(/^\d{14}_shop_v1\.0\.0_001_AddNickToUsers$/);
    expect(result.family).toMatchObject([
      { context: result.context, action: 'created', carried: [], applied: [result.migration], findings: [] },
      { context: { type: 'postgresql' }, action: 'recreated', carried: [{}], applied: [result.migration] },
    ]);
    expect(newest()).toEqual([result.migration, result.migration]);
    expect((await shop.contents('postgresql')).users).toEqual([{ Id: 1, Name: 'Ada', Nick: 'ada' }]);
    expect((await shop.contents('sqlite')).users).toEqual([{ Id: 1, Name: 'Ada', Nick: null }]);
    expect(shop.do('lint').findings).toEqual([]);

    shop.git('add', 'libs/pg');
    expect(outOfStep('--staged')).toMatchObject([{ fix: expect.stringContaining('Stage libs/sqlite') }]);
    shop.appendSql('sqlite', result.migration, 'UPDATE Users SET Nick = lower(Name)');
    shop.commit();
  });

  it('leaves every file and both databases when the last one cannot take the migration', async () => {
    shop.addMember('User', 'int Age');
    await shop.rows('postgresql', 'ALTER TABLE "Users" ADD "Age" text');
    await expectNothingChanged(['migration', ALL, '--force'], { code: 'migration-failed' });
    await expectNothingChanged(['migration', ALL, '--separate', '--yes', '--no-backup'], {
      code: 'migration-failed',
    });
    await shop.rows('postgresql', 'ALTER TABLE "Users" DROP "Age"');
  });

  it('recreates both under the same name, also when it is killed half-way and finished', async () => {
    const [old] = newest();
    const child = execa(process.execPath, [BIN, 'migration', ALL, '--force'], {
      cwd: shop.root,
      env: environment(),
      reject: false,
    });
    let seen = '';
    child.stderr.on('data', (chunk) => {
      seen += chunk;
      if (/Rolling back[^]*Backed up/.test(seen)) child.kill('SIGKILL');
    });
    expect(await child).toMatchObject({ signal: 'SIGKILL' });
    expect(shop.do('recover', '--finish')).toMatchObject({ action: 'finished' });
    const [id] = newest();
    expect(id).not.toBe(old);
    expect(id.slice(14)).toBe(old.slice(14));
    expect(newest()).toEqual([id, id]);
    await expectBoth({ Nick: 'ada', Age: 0 });
    shop.commit();
  });

  it('gives an empty migration to a provider that a change passes by, and removes both', async () => {
    shop.edit('libs/data/ShopDbContext.cs', (text) =>
      text.replace(
        /\}\s*$/,
        `protected override void OnModelCreating(ModelBuilder model) {
           if (Database.ProviderName!.Contains("Npgsql")) model.Entity<User>().Property(user => user.Nick).HasColumnType("varchar");
         }}`,
      ),
    );
    const before = await shop.state();
    const { migration, family, all } = shop.do(
      'migration',
      ALL,
      '--separate',
      '--name',
      'ShortNick',
      '--no-apply',
    );
    expect(family).toMatchObject([
      { migration, operations: [] },
      { migration, operations: [expect.stringContaining('AlterColumn')] },
    ]);
    expect(all).not.toMatch(/empty-up|family-out-of-step/);
    expect(all.match(/^Building /gm).length).toBeLessThanOrEqual(2);
    expect(shop.do('migration', ALL, '--remove').family).toMatchObject(
      Array(2).fill({ replaced: [migration] }),
    );
    expect(await shop.state()).toEqual(before);
    shop.git('checkout', '--', '.');
  });

  it('rebases both under one name, or neither', async () => {
    shop.git('switch', '--quiet', 'develop');
    shop.addMember('User', 'string? Email', 'top');
    const theirs = shop.do('migration', ALL, '--no-apply').migration;
    shop.commit();
    shop.git('switch', '--quiet', 'feature/nick');

    const args = [
      'rebase-snapshot',
      ALL,
      '--context',
      'sqlite',
      '--name',
      'NickAndAge',
      '--database',
      'history',
    ];
    shop.launchWith((choice) => byArgs(choice === 'Pg' ? 'Unknown' : choice));
    await expectNothingChanged(args, { message: expect.stringContaining('Your files are as they were') });
    shop.launchWith(byArgs);

    const { contexts } = shop.do(...args);
    const [id] = newest();
    expect(id).toMatch(/^\d{14}_NickAndAge$/);
    expect(contexts).toMatchObject(
      Array(2).fill({ action: 'regenerated', migrations: [id], database: 'history' }),
    );
    for (const type of TYPES) {
      expect(shop.idsOf(type).slice(1)).toEqual([theirs, id]);
      expect(read(shop.root, shop.pathOf(type, id))).toContain('lower(');
      shop.do('deploy', '--context', type);
    }
    await expectBoth({ Nick: 'ada', Age: 0, Email: null });
    expect(outOfStep()).toEqual([]);
  });
});
