import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describeProvider, newDatabaseName, PROVIDERS, shopOn } from './providers';
import { efcore, efcoreJson, read, write } from './run';

/** Every database command in turn, on one database. Each test goes on from where the last one left it. */
export function databaseLoop(name) {
  const provider = PROVIDERS[name];
  describeProvider(name, `the database loop on EF Core ${provider.ef}`, () => {
    const database = newDatabaseName();
    const [USERS, REVIEWS] = provider.schemas
      ? ['core."Users"', 'extensions."Reviews"']
      : ['"Users"', '"Reviews"'];
    const printed = [];
    let root;

    const json = (...args) => {
      const result = efcoreJson(root, [...args, '--verbose'], provider.env);
      printed.push(result.all);
      return result;
    };
    const rows = (sql) => provider.rows(root, database, sql);
    const everything = async () =>
      JSON.stringify([
        await rows(`SELECT * FROM ${USERS} ORDER BY 1`),
        await rows(`SELECT * FROM ${REVIEWS} ORDER BY 1`),
      ]);
    const names = (ids) => ids.map((id) => id.slice(15));
    const seedWith = (sql) => {
      const quoted = provider.backticks ? sql.replaceAll('"', '`') : sql;
      write(root, 'scripts/seed.sql', Buffer.from(`\uFEFF${quoted.replaceAll('\n', '\r\n')}`, 'utf16le'));
      return json('seed', '--method', 'sql');
    };

    beforeAll(() => {
      root = shopOn(provider, provider.connectionTo(database));
    });

    it('status and a dry run say that the database does not exist, and create nothing', () => {
      const { contexts, exitCode } = json('deploy', '--dry-run', '--context', 'core');
      expect([exitCode, contexts[0].applied, contexts[0].plan.destructive]).toEqual([0, [], []]);
      expect(contexts[0].plan.sql).toMatch(/CREATE TABLE \S*Users[^]*Email/);
      expect(json('status')).toMatchObject({
        exitCode: 0,
        contexts: [
          { connection: { ok: true, exists: false, database, fallback: null }, total: 2, applied: [] },
          { total: 1 },
        ],
      });
      expect(json('status', '--check')).toMatchObject({ exitCode: 1, error: { code: 'pending-migrations' } });
    });

    it('deploy stops at --to, then applies the rest on one build, then does not build', () => {
      expect(names(json('deploy', '--to', 'coreinitial').contexts[0].applied)).toEqual(['CoreInitial']);
      const rest = json('deploy');
      expect(rest.contexts.map(({ applied }) => names(applied))).toEqual([
        ['AddEmail'],
        ['ExtensionsInitial'],
      ]);
      expect(rest.all.match(/^Building/gm)).toHaveLength(1);
      expect(json('deploy')).toMatchObject({
        exitCode: 0,
        contexts: [{ applied: [] }, { applied: [] }],
        all: expect.not.stringContaining('Building'),
      });
      expect(json('status', '--check')).toMatchObject({
        exitCode: 0,
        contexts: [
          { pending: [], unknown: [] },
          { pending: [], unknown: [] },
        ],
      });
    });

    if (provider.schemas) {
      it('keeps each context in its own schema, with its own history table', async () => {
        expect(await rows('SELECT * FROM core."History"')).toHaveLength(2);
        expect(await rows('SELECT * FROM extensions."History"')).toHaveLength(1);
      });
    }

    it('seed runs a script in batches, rolls a failed one back, and runs the app', async () => {
      const insert = (user) =>
        `INSERT INTO ${USERS} ("Name", "Email") VALUES (${name === 'SQL Server' ? 'N' : ''}'${user}', 'a@example.com');`;
      expect(seedWith(`${insert('Lost')}\nGO\nINSERT INTO "Missing" VALUES (1);`)).toMatchObject({
        exitCode: 2,
        error: { code: 'seed-failed' },
      });
      expect(
        seedWith(
          `${insert('Zoë 🦊\nGO\n')}\ngo -- next\nINSERT INTO ${REVIEWS} ("Stars") VALUES (5);\nGO 2\n`,
        ).exitCode,
      ).toBe(0);
      expect(json('seed')).toMatchObject({
        exitCode: 2,
        error: { code: 'needs-answer', hint: expect.stringMatching(/--method[^]*app[^]*sql/) },
      });
      expect(json('seed', '--method', 'app').exitCode).toBe(0);
      expect((await rows(`SELECT "Name" FROM ${USERS} ORDER BY "Id"`)).map(({ Name }) => Name)).toEqual([
        'Zoë 🦊\r\nGO\r\n',
        'From the app',
      ]);
      expect(await rows(`SELECT * FROM ${REVIEWS}`)).toHaveLength(2);
    });

    it('reset migrates every context in the database, and restore gives back every row', async () => {
      const before = await everything();
      expect(json('reset')).toMatchObject({
        exitCode: 2,
        error: { code: 'needs-answer', hint: expect.stringContaining('--yes') },
      });
      const { backup, contexts } = json('reset', '--yes', '--context', 'extensions');
      expect(contexts.map(({ type }) => type)).toEqual(['core', 'extensions']);
      expect(await everything()).toBe('[[],[]]');

      expect(json('restore', '--list').backups).toMatchObject([{ id: backup, reason: 'reset' }]);
      const { restored, replaced } = json('restore', '--yes');
      expect([restored.id, await everything()]).toEqual([backup, before]);
      json('restore', '--yes', '--id', replaced);
      expect(await everything()).toBe('[[],[]]');
      json('restore', '--yes', '--id', backup);
      printed.push(read(root, `.claude/gitflow/backup/migrations/${backup}/manifest.json`));
    });

    it('a rollback is named, needs --yes, and can be undone from its backup', async () => {
      const before = await everything();
      const asked = json('deploy', '--to', 'CoreInitial');
      expect(asked).toMatchObject({
        exitCode: 2,
        error: { message: expect.stringContaining('rollback') },
        all: expect.stringMatching(/drops column \S*Users\.Email/),
      });
      const [{ reverted, backup }] = json('deploy', '--to', 'CoreInitial', '--yes').contexts;
      expect(names(reverted)).toEqual(['AddEmail']);
      expect(await everything()).not.toContain('Email');
      json('restore', '--yes', '--id', backup);
      expect(await everything()).toBe(before);
    });

    it('script writes a file for each context', async () => {
      const { contexts, warnings } = json('script');
      const kind = name === 'SQLite' ? 'plain' : 'idempotent';
      expect(contexts).toMatchObject([
        { kind, file: 'scripts/migrations/core/v1.0.0.sql' },
        { kind, file: 'scripts/migrations/extensions/v1.0.0.sql' },
      ]);
      expect(warnings).toEqual(name === 'SQLite' ? [expect.stringContaining('no idempotent')] : []);
      expect(read(root, contexts[0].file)).toMatch(/CREATE TABLE \S*Users/);
      if (name !== 'PostgreSQL') return;
      const before = await everything();
      await rows(read(root, contexts[0].file));
      expect(await everything()).toBe(before);

      write(root, '.claude/gitflow/config.json', {
        efcore: { scripts: { idempotent: false, outputPath: 'sql' } },
      });
      expect(json('script', '--context', 'core').contexts).toMatchObject([
        { kind: 'plain', file: 'sql/core/v1.0.0.sql' },
      ]);
      expect(read(root, 'sql/core/v1.0.0.sql')).not.toContain('IF NOT EXISTS(SELECT 1 FROM core');
    });

    if (provider.variable) {
      it('a wrong password is exit 2 with the cause, never "all pending"', () => {
        const connection = `${provider.connectionTo(database)};Password=Tiger2000`;
        const { exitCode, contexts } = json('status', '--connection', connection);
        expect([exitCode, contexts[0].connection.ok, contexts[0].pending]).toEqual([2, false, []]);
        expect(contexts[0].connection.error.message).toMatch(
          /authentication failed|Access denied|Login failed/,
        );
        for (const command of ['deploy', 'backup'])
          expect(json(command, '--connection', connection).exitCode).toBe(2);
        printed.push(
          efcore(root, ['reset', '--yes', '--no-backup', '--verbose', '--connection', connection]).all,
        );
      });

      it('printed no password', () => {
        expect(printed.length).toBeGreaterThan(20);
        expect(printed.filter((text) => /tiger|1987 x/i.test(text))).toEqual([]);
      });
    } else {
      it('leaves no file open or behind', () => {
        expect(
          ['-wal', '-shm'].filter((suffix) => existsSync(join(root, 'apps/api', database + suffix))),
        ).toEqual([]);
      });
    }
  });
}
