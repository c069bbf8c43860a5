import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { mergeSnapshots } from '../src/analysis/merge/merge-snapshots';
import { addMigration } from './support/providers';
import { describeRebase } from './support/rebase-suite';
import { attempt, CHECKOUT, efcoreJson, exampleRepository, run, write } from './support/run';
import { CORE, CORE_SNAPSHOT, Shop } from './support/shop';

describeRebase(
  'SQLite',
  () => new Shop(exampleRepository()),
  (scene) => {
    describe('with plain git and dotnet-ef', () => {
      it("a snapshot that is mended by hand leaves a Designer that drops a colleague's column", async () => {
        const { shop, rows, base } = scene;
        const where = ['-c', 'CoreDbContext', '-p', 'libs/data', '-s', 'apps/api'];
        const update = () =>
          run(shop.root, 'dotnet', [
            'ef',
            'database',
            'update',
            ...where,
            '--connection',
            'Data Source=efcore_test_plain',
          ]);
        scene.restart();
        scene.use('efcore_test_plain');
        shop.git('switch', '--quiet', '--create', 'feature/mood', base);
        shop.addMember('User', 'string? Mood');
        addMigration(shop.root, 'Mood');
        shop.commit();
        update();
        await rows(`INSERT INTO USERS ("Name", "Mood") VALUES ('Grace', 'fine') RETURNING 1`);
        expect(shop.tryGit('merge', 'develop').exitCode).toBe(1);
        const [common, ours, theirs] = [1, 2, 3].map((stage) =>
          shop.git('show', `:${stage}:${CORE_SNAPSHOT}`),
        );
        write(shop.root, CORE_SNAPSHOT, (await mergeSnapshots(common, ours, theirs)).text);
        update();
        expect(await rows('SELECT * FROM USERS')).toEqual([
          { Id: 1, Motto: null, Name: 'Grace', Phone: null },
        ]);
      });

      it('generating the migration again loses its SQL and its rename', () => {
        const { shop, ours } = scene;
        scene.restart();
        shop.tryGit('merge', 'develop');
        for (const end of ['.cs', '.Designer.cs']) rmSync(join(shop.root, CORE, ours + end));
        shop.git('checkout', '--theirs', CORE_SNAPSHOT);
        addMigration(shop.root, 'Again');
        const code = shop.code(shop.ids().at(-1));
        expect(code).not.toMatch(/Sql\(|RenameColumn/);
        expect(code).toMatch(/DropColumn\(\s+name: "Name"/);
      });
    });

    it('works inside a git rebase that has stopped', async () => {
      const { shop } = scene;
      scene.restart();
      scene.use();
      expect(shop.tryGit('rebase', 'develop').all).toContain(`Merge conflict in ${CORE_SNAPSHOT}`);
      const result = shop.do('rebase-snapshot', '--name', 'Rebased');
      expect(result).toMatchObject({
        merged: false,
        inProgress: 'rebase',
        contexts: [{ migrations: [expect.stringMatching(/^\d+_Rebased$/)] }],
      });
      shop.git('-c', 'core.editor=true', 'rebase', '--continue');
      shop.configure({ rules: { validateNaming: false } });
      await scene.expectMergeable(result);
    });

    it('refuses a dirty tree, and stops on other conflicts until they are resolved', () => {
      const { shop } = scene;
      scene.restart();
      scene.use();
      shop.edit('libs/data/CoreDbContext.cs', (text) => text.replace(/\}\s*$/, '// Ours.\n}\n'));
      expect(shop.efcore('rebase-snapshot')).toMatchObject({ exitCode: 1, error: { code: 'dirty-tree' } });
      shop.configure({ validation: { requireBuildSuccess: false }, backup: { beforeRebase: false } });
      shop.commit();
      expect(shop.efcore('rebase-snapshot')).toMatchObject({
        exitCode: 1,
        conflicts: ['libs/data/CoreDbContext.cs'],
      });
      shop.git('checkout', '--theirs', 'libs/data/CoreDbContext.cs');
      shop.git('add', 'libs/data/CoreDbContext.cs');
      const result = shop.do('rebase-snapshot', '--keep-migrations');
      expect(result).toMatchObject({ conflicts: [], backups: [], contexts: [{ action: 'kept' }] });
      expect(result.all).not.toContain('Building');
    });

    it("puts back files, index and HEAD when the new migration would drop the target's column", () => {
      const { shop } = scene;
      scene.restart();
      shop.tryGit('merge', 'develop');
      shop.edit('libs/data/User.cs', (text) => text.replace(/.*Phone.*\n/, ''));
      const before = shop.fingerprint();
      expect(shop.efcore('rebase-snapshot')).toMatchObject({
        exitCode: 1,
        all: expect.stringContaining('would drop Users.Phone'),
      });
      expect(shop.fingerprint()).toEqual(before);
    });

    it('explains a CRITICAL overlap, and goes ahead once the code has settled it', async () => {
      const { shop, base, theirs, rows } = scene;
      scene.restart();
      scene.use();
      shop.git('switch', '--quiet', '--create', 'feature/b', base);
      shop.addMember('User', 'int Phone');
      shop.addMember('Order', 'string? Note');
      shop.do('migration', '--no-cross-check', '--yes');
      shop.commit();
      const before = shop.fingerprint();
      const { exitCode, error } = shop.efcore('rebase-snapshot', '--yes');
      expect([exitCode, error.message]).toEqual([
        1,
        expect.stringMatching(
          /CRITICAL Users.Phone with develop.*\n +feature\/b: INTEGER NOT NULL\n +develop: TEXT NULL/,
        ),
      ]);
      expect(shop.fingerprint()).toEqual(before);

      shop.edit('libs/data/User.cs', (text) => text.replace(/.*Phone.*\n/, ''));
      shop.commit();
      const [{ migrations, database }] = shop.do('rebase-snapshot', '--database', 'rollback').contexts;
      expect([shop.ids().slice(1), database]).toEqual([[theirs, ...migrations], 'rollback']);
      expect(shop.code(migrations[0])).not.toContain('"Phone"');
      expect(await rows('SELECT count(*) AS applied FROM __CoreHistory')).toEqual([{ applied: 1 }]);
    });

    it('loses no file when it is killed at any step', async () => {
      const { shop, rows } = scene;
      scene.restart();
      scene.use();
      shop.do('deploy');
      await rows(`INSERT INTO USERS ("Title", "Nick") VALUES ('Grace', 'amazing') RETURNING 1`);
      const before = shop.fingerprint();
      const history = await rows('SELECT * FROM __CoreHistory');
      // One run copies the repository's state at each step, which is what a kill there leaves. The last step is a real kill.
      const script = join(shop.root, '.git', 'watch.cjs');
      write(
        script,
        '',
        `
      const { cpSync, readFileSync, existsSync } = require('node:fs');
      const journal = '.git/efcore/journal/journal.json';
      let count = 0;
      const log = (line) => {
        if (!existsSync(journal) || JSON.parse(readFileSync(journal)).step !== line) return;
        const filter = (path) => !/[\\\\/](bin|obj)$/.test(path);
        cpSync('.', process.argv[2] + count++, { recursive: true, filter, preserveTimestamps: true });
        console.log(line);
        if (line.startsWith('Staging')) process.kill(process.pid, 'SIGKILL');
      };
      require(${JSON.stringify(join(CHECKOUT, 'dist'))}).rebaseSnapshot({ context: 'core', yes: true }, { log });`,
      );
      const steps = attempt(shop.root, process.execPath, [script, `${shop.root}-step`]).stdout.split('\n');
      expect(steps.map((step) => step.split(' ')[0])).toEqual([
        'Merging',
        'Joining',
        'Asking',
        'Rehearsing',
        'Writing',
        'Asking',
        'Putting',
        'Applying',
        'Putting',
        'Bringing',
        'Staging',
      ]);

      for (const at of steps.keys()) {
        const copy = new Shop(`${shop.root}-step${at}`);
        // The copies' backups are of the original's database, which the real kill below covers.
        copy.edit('.git/efcore/journal/journal.json', (text) =>
          JSON.stringify({ ...JSON.parse(text), databases: [] }),
        );
        expect(efcoreJson(copy.root, ['recover', '--undo'])).toMatchObject({ exitCode: 0, action: 'undone' });
        expect(copy.fingerprint()).toEqual(before);
      }

      expect(shop.efcore('scan').warnings).toEqual([
        expect.stringContaining('cut short at the step "Staging the migrations"'),
      ]);
      expect(shop.efcore('deploy')).toMatchObject({ exitCode: 2, error: { code: 'unfinished-rewrite' } });
      expect(efcoreJson(shop.root, ['recover', '--undo']).action).toBe('undone');
      expect([shop.fingerprint(), await rows('SELECT * FROM __CoreHistory')]).toEqual([before, history]);

      write(
        script,
        '',
        `require(${JSON.stringify(join(CHECKOUT, 'dist'))}).rebaseSnapshot({ context: 'core', database: 'skip' }, {
      log: (line) => line.startsWith('Building') && process.kill(process.pid, 'SIGKILL') });`,
      );
      attempt(shop.root, process.execPath, [script]);
      expect(efcoreJson(shop.root, ['recover', '--finish'])).toMatchObject({
        exitCode: 0,
        action: 'finished',
      });
      expect([shop.efcore('conflicts').exitCode, existsSync(join(shop.root, '.git/efcore/journal'))]).toEqual(
        [0, false],
      );
    });
  },
);
