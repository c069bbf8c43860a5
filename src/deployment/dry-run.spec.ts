import { Deployment } from './deployment';
import { sqlOf } from './dry-run';

const SQL = 'ALTER TABLE "Users" ADD "Role" text;';
const squash = { id: '2_Squash', history: { provider: 'PostgreSQL' } };
const planWith = (password) =>
  ({
    db: { context: { type: 'core' }, connection: { value: `Host=localhost;Password=${password}` } },
    state: { migrations: [squash.id], catchUps: [{ squash, missing: ['1_Role'], statements: () => [SQL] }] },
    apply: [squash.id],
    revert: [],
  }) as never;

it('leaves SQL that is to run whole, though the password is a word in it', async () => {
  expect(await sqlOf({} as never, planWith('user'))).toBe(SQL);
});

it("hides each tenant's own password in the SQL that deploy shows", async () => {
  const deployment = new Deployment({ workspace: { config: { deploy: {} } } } as never, {}, () => undefined);
  expect(await deployment['sqlOf'](planWith('user'))).toBe('ALTER TABLE "***s" ADD "Role" text;');
  expect(await deployment['sqlOf'](planWith('role'))).toBe('ALTER TABLE "Users" ADD "***" text;');
});
