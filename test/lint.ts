/** Runs the lint rules on small migrations that are written out as C#. */
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { accountOf } from '../src/analysis/account/account';
import { RULES } from '../src/lint/rules';
import { runRules } from '../src/lint/run-rules';
import { readMigration } from '../src/model/migration/read-migration';
import { readModel } from '../src/model/snapshot/read-model';
import { add, alter, create, migrationText, modelText } from './csharp';

export const ID = '20260102120000_core_v1.0.0_002_AddThings';
export const FIRST = '20260101120000_core_v1.0.0_001_Initial';
export const USERS = { Users: ['Name', 'Code', 'HasIndex("Code")'] };

export function entryOf(
  { id = ID, up = [add('Extra')], down, model = USERS, name, ...rest },
  provider = 'PostgreSQL',
) {
  const text = migrationText(up, down, name ?? id.slice(15).replaceAll('.', ''));
  const [codePath, designerPath] = [`${id}.cs`, `${id}.Designer.cs`];
  const code = async () => {
    const migration = await readMigration(text);
    return { path: codePath, text, parts: [], migration, account: accountOf(migration.up, provider) };
  };
  return {
    id,
    codePath,
    designerPath,
    isDeclared: true,
    code,
    designer: () => readModel(modelText(model)),
    ...rest,
  };
}

/** A published migration that creates Users, then the one under check. A case gives what differs from that. */
export function lint(given, levels = {}) {
  const {
    first = {},
    between = [],
    snapshot,
    context,
    branch,
    input,
    provider = 'PostgreSQL',
    ...own
  } = Array.isArray(given) || typeof given === 'string' ? { up: given } : given;
  const entries = [{ id: FIRST, up: [create('Users', ['Name', 'Code'])], ...first }, ...between, own].map(
    (entry) => entryOf(entry, provider),
  );
  const all = {
    entries,
    checked: entries.slice(-1),
    snapshotPath: 'Snapshot.cs',
    isSnapshotChanged: true,
    unstaged: [],
    relatives: [],
    snapshot: snapshot ? () => readModel(modelText(snapshot)) : entries.at(-1).designer,
    markers: async () => new Map(),
    context: {
      name: 'ShopContext',
      type: 'core',
      familyType: context?.type ?? 'core',
      provider,
      schema: null,
      historyTable: { schema: null, name: 'History' },
      sources: [],
      neighbours: [],
      namePattern: '{context}_v{version}_{sequence}_{Description}',
      ...context,
    },
    branch: {
      name: 'feature/a',
      target: 'develop',
      own: [entries.at(-1).id],
      written: async () => [],
      misplaced: async () => new Map(),
      brought: [],
      newestOfTarget: FIRST,
      rewritten: [],
      ...branch,
    },
    ...input,
  };
  return runRules(RULES, all, levels);
}

export const index = (more = '', column = 'Name', table = 'Users') =>
  `mb.CreateIndex(name: "IX_${table}_${column}", table: "${table}", column: "${column}"${more});`;
export const dropIndex = 'mb.DropIndex(name: "IX_Users_Code", table: "Users");';
export const foreignKey = (table = 'Users', more = '') =>
  `mb.AddForeignKey(name: "FK_Users_Roles_RoleId", table: "${table}", column: "RoleId", principalTable: "Roles"${more});`;
export const dropForeignKey = 'mb.DropForeignKey(name: "FK_Users_Roles_RoleId", table: "Users");';
export const required = alter('text', 'text', 'nullable: false, oldNullable: true');
export const source = (text) => ({
  context: { sources: [{ path: 'ShopContext.cs', text }] },
  snapshot: { Users: ['HasData(new { Id = 1 })'] },
});
export const neighbour = (more) => ({
  context: {
    neighbours: [
      {
        name: 'Other',
        schema: 'other',
        historyTable: null,
        snapshot: () => readModel(modelText({ Roles: [] })),
        ...more,
      },
    ],
  },
});

/** The same model on SQLite: a first migration of its own, then `own` on this branch. */
export function relative({ first = {}, own = [], unstaged = [] }) {
  const entries = [{ id: '20250101120000_Start', ...first }, ...own].map((entry) => entryOf(entry, 'Sqlite'));
  const branch = { own: entries.slice(1).map(({ id }) => id) };
  const snapshot = entries.at(-1).designer;
  return { input: { relatives: [{ context: { type: 'sqlite' }, entries, branch, snapshot, unstaged }] } };
}

/** `cases` are what to give {@link lint}, by the level that the rule must find. Near misses go under NONE. */
export function testRule(rule, cases) {
  it('has a case that fires, a near miss, a place in the list and an entry in the docs', () => {
    expect(Object.keys(cases)).toEqual(expect.arrayContaining([rule.level, 'NONE']));
    expect(RULES).toContain(rule);
    expect(readFileSync(join(__dirname, '../docs/lint.md'), 'utf8')).toContain(
      `| \`${rule.id}\` | ${rule.level} |`,
    );
  });

  const all = Object.entries(cases).flatMap(([level, list]: [string, unknown[]]) =>
    list.map((given, at) => [level, at + 1, given]),
  );
  it.each(all)('gives %s in case %d', async (level, _, given) => {
    const { findings } = await lint(given);
    const levels = findings.filter((finding) => finding.rule === rule.id).map((finding) => finding.level);
    expect(levels).toEqual(level === 'NONE' ? [] : [level]);
  });
}
