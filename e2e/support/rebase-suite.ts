import { describeProvider, newDatabaseName, PROVIDERS } from './providers';
import { write } from './run';
import { twoBranches } from './two-branches';

/** What rebase-snapshot must do on any provider. `more` adds tests that share its repository and builds. */
export function describeRebase(name, makeShop, more = (_) => _) {
  describeProvider(name, 'rebase-snapshot', () => {
    const provider = PROVIDERS[name];
    const users = provider.schemas ? 'core."Users"' : '"Users"';
    const scene = {} as ReturnType<typeof twoBranches> & { shop; rows; use; expectMergeable };
    let database;

    beforeAll(() => {
      const shop = makeShop();
      const rows = (sql) => provider.rows(shop.root, database, sql.replace('USERS', users));
      /** Points the app at a new database. */
      const use = (named = newDatabaseName()) => {
        database = named;
        write(shop.root, 'apps/api/appsettings.Local.json', {
          ConnectionStrings: { DefaultConnection: provider.connectionTo(database) },
        });
      };
      write(shop.root, '.git/info/exclude', 'efcore_test_*\nappsettings.Local.json\n');
      Object.assign(
        scene,
        { shop, rows, use, expectMergeable },
        twoBranches(shop, provider.schemas ? 'core' : ''),
      );
    });

    /** A database as production has it: at develop, with a row. */
    async function production() {
      scene.use();
      scene.shop.do('deploy', '--to', scene.theirs);
      await scene.rows(`INSERT INTO USERS ("Name", "Phone") VALUES ('Ada', '555') RETURNING 1`);
    }

    async function expectEveryValue() {
      scene.shop.do('deploy', '--no-build');
      expect(await scene.rows('SELECT "Title", "Nick", "Phone" FROM USERS')).toEqual([
        { Title: 'Ada', Nick: 'ada', Phone: '555' },
      ]);
    }

    async function expectMergeable(result) {
      const { shop, theirs, move } = scene;
      const [id] = result.contexts[0].migrations;
      expect(shop.ids().slice(-2)).toEqual([theirs, id]);
      expect(shop.code(id)).toContain(move);
      expect(shop.efcore('conflicts')).toMatchObject({ exitCode: 0, contexts: [{ staleDesigners: [] }] });
      expect(shop.efcore('lint').findings.filter(({ level }) => level !== 'MEDIUM')).toEqual([]);
      await production();
      await expectEveryValue();
    }

    it("generates one migration after the target's, and keeps the developer's own data", async () => {
      const { shop, ours, rows } = scene;
      scene.restart();
      scene.use();
      shop.do('deploy');
      await rows(`INSERT INTO USERS ("Title", "Nick") VALUES ('Grace', 'amazing') RETURNING 1`);
      expect(shop.efcore('conflicts').exitCode).toBe(1);
      const before = shop.fingerprint();
      expect(shop.do('rebase-snapshot', '--dry-run')).toMatchObject({
        merged: true,
        contexts: [{ action: 'regenerated', replaced: [ours], carried: [{}, {}] }],
      });
      expect(shop.efcore('rebase-snapshot')).toMatchObject({
        exitCode: 2,
        error: { hint: expect.stringContaining('--database') },
      });
      expect(shop.fingerprint()).toEqual(before);

      const result = shop.do('rebase-snapshot', '--yes');
      expect(result).toMatchObject({
        inProgress: 'merge',
        contexts: [
          {
            action: 'regenerated',
            database: 'history',
            migrations: [expect.stringMatching(/_TitlesAndNicks$/)],
          },
        ],
      });
      expect(shop.git('rev-parse', 'HEAD')).toBe(before.head);
      expect(shop.git('diff', '--name-only') + shop.git('ls-files', '--others', '--exclude-standard')).toBe(
        '',
      );
      shop.git('commit', '--quiet', '--no-edit');
      shop.do('deploy');
      expect(await rows('SELECT "Title", "Nick", "Phone" FROM USERS')).toEqual([
        { Title: 'Grace', Nick: 'amazing', Phone: null },
      ]);
      await expectMergeable(result);
      expect(shop.do('rebase-snapshot')).toMatchObject({ merged: false, contexts: [{ action: 'none' }] });
    });

    it('keeps the body with --keep-migrations', async () => {
      const { shop, ours } = scene;
      scene.restart();
      scene.use();
      const body = shop.code(ours);
      const result = shop.do('rebase-snapshot', '--keep-migrations', '--no-backup');
      expect(result).toMatchObject({ backups: [], contexts: [{ action: 'kept', database: null }] });
      expect(shop.code(result.contexts[0].migrations[0])).toBe(body);
      await expectMergeable(result);
    });

    it('repairs only Designers and the snapshot when a hotfix is merged back', async () => {
      const { shop, ours, theirs, rows } = scene;
      scene.restart('main');
      scene.use();
      shop.do('deploy');
      await rows(`INSERT INTO USERS ("Title", "Nick") VALUES ('Grace', 'amazing') RETURNING 1`);
      shop.git('switch', '--quiet', 'develop');
      expect(shop.tryGit('merge', 'main').exitCode).toBe(1);
      expect(shop.do('rebase-snapshot').contexts).toMatchObject([
        { action: 'repaired', replaced: [], designers: [expect.stringContaining(theirs)] },
      ]);
      shop.git('commit', '--quiet', '--no-edit');
      expect(shop.ids().slice(-2)).toEqual([ours, theirs]);
      expect(shop.efcore('conflicts', '--against', 'main').exitCode).toBe(0);
      shop.do('deploy');
      expect(await rows('SELECT "Title", "Nick", "Phone" FROM USERS')).toEqual([
        { Title: 'Grace', Nick: 'amazing', Phone: null },
      ]);
    });

    more(scene);
  });
}
