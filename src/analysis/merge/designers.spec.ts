import { add, alter, create, drop, migrationText, modelText, rename } from '../../../test/csharp';
import { index } from '../../../test/lint';
import { readMigration } from '../../model/migration/read-migration';
import { Replay } from './designers';

const OLDER = { Users: ['Name'] };
const PARENT = { Users: ['Name', 'Code'], Orders: ['Note'] };
const NEWER = { ...PARENT, Orders: ['Note', 'Total'] };
const users = (...columns) => ({ ...PARENT, Users: columns });

it.each([
  ['two renames', [rename('Name', 'Full'), rename('Full', 'Shown')], users('Shown', 'Code')],
  ['a passing column', [add('Old'), drop('Old'), drop('Code')], users('Name')],
  ['an add and a rename', [add('A'), rename('A', 'B')], users('Name', 'Code', 'B')],
  ['an index and a table by hand', [index(), create('Side'), drop('Code')], users('Name')],
  ['an index by hand that goes', ['mb.DropIndex(name: "Mine", table: "Users");'], PARENT],
  ['an AlterColumn by hand', [alter('text', 'text')], PARENT],
  ['a column that is made anew', [drop('Code'), add('Code')], PARENT],
  [
    'changes in a renamed table',
    ['mb.RenameTable(name: "Orders", newName: "Sales");', drop('Note', 'Sales')],
    { Users: PARENT.Users, Sales: [] },
  ],
  ['a change that a newer model has too', [add('Total', 'nullable: true', 'Orders')], NEWER],
])('finds the parent of %s', async (_, steps, after) => {
  const { up } = await readMigration(migrationText(steps));
  const [older, parent, newer] = [OLDER, PARENT, NEWER].map((tables) => `${modelText(tables)}\n`);
  for (const start of [null, older, parent, newer])
    expect(
      await new Replay().parentOf(
        start,
        { designer: modelText(after).replace('Entity("Sales"', 'Entity("Orders"'), up },
        [older, newer, parent],
      ),
    ).toBe(parent);
});
