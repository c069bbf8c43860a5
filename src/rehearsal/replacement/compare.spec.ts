import { add, alter, migrationText, rename } from '../../../test/csharp';
import { objectOf } from '../../database/catalog';
import { readMigration } from '../../model/migration/read-migration';
import { compareStates, describeDifference, isRestored, undoneByRebuild } from './compare';

const column = (name, defaultValue = null) =>
  objectOf('column', { table: 'Users', name, definition: 'TEXT NOT NULL', defaultValue });
const trigger = objectOf('trigger', { table: 'Users', name: 'Audit', definition: 'AFTER UPDATE OF Name' });
const key = (action) =>
  objectOf('foreign-key', { table: 'Users', name: '(TeamId) to Teams', definition: `ON DELETE ${action}` });
const state = (schema, ...names) => ({
  schema,
  contents: new Map([['Users', names.map((Name, at) => ({ Id: String(at), Name }))]]),
});
const STRICT = { undone: [], inDefaults: false };
const differences = async (expected, actual, leeway = STRICT, again = expected) =>
  (await compareStates(expected, actual, leeway, async () => again)).differences;
const undone = async (before, after, ...up) =>
  undoneByRebuild(state(before), state(after), (await readMigration(migrationText(up))).up);

it('names a value that differs, unless it differs on each run', async () => {
  expect(await differences(state([], "'a'"), state([], "'b'"))).toEqual([
    expect.stringContaining('Users.Name differs'),
  ]);
  expect(await differences(state([], "'a'"), state([], "'b'"), STRICT, state([], "'c'"))).toEqual([]);
});

it("overlooks EF Core's blank default, and not a person's", async () => {
  const plain = state([column('Name')]);
  expect(await differences(state([column('Name', "''::text")]), plain)).toEqual([]);
  expect(await differences(state([column('Name', "'active'")]), plain)).toEqual([
    "column Users.Name is TEXT NOT NULL in place of TEXT NOT NULL DEFAULT 'active'",
  ]);
});

it('finds what a rebuild undid, and leaves out what was asked for', async () => {
  const before = [column('Name'), column('Kept'), trigger, key('RESTRICT')];
  const lost = await undone(
    before,
    [column('Title'), key('CASCADE')],
    rename('Name', 'Title'),
    alter('a', 'b', undefined, 'Code'),
  );
  expect(lost.map(describeDifference)).toEqual([
    'column Users.Kept is missing',
    'trigger Users.Audit is missing',
    'foreign key Users.(TeamId) to Teams is ON DELETE CASCADE in place of ON DELETE RESTRICT',
  ]);
  expect(await undone(before, [], add('Age', undefined, 'Others'))).toEqual([]);
});

it('lets a replacement keep what the rebuild undid, and tells when it does not', async () => {
  const leeway = { undone: await undone([trigger], [], alter('a', 'b')), inDefaults: true };
  const verdictOn = (schema) => compareStates(state([]), state(schema), leeway, async () => undefined);
  expect(await verdictOn([trigger])).toEqual({ differences: [], lost: [] });
  expect(await verdictOn([])).toEqual({ differences: [], lost: leeway.undone });
});

it('takes a database for restored only with its values', () => {
  expect([isRestored(state([], '1'), state([], '1')), isRestored(state([], '1'), state([], '100'))]).toEqual([
    true,
    false,
  ]);
});
