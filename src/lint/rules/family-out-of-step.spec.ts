import { sql } from '../../../test/csharp';
import { ID, lint, relative, testRule, USERS } from '../../../test/lint';
import { familyOutOfStep } from './family-out-of-step';

const users = (...more) => ({ Users: [...USERS.Users, ...more] });
const model = users('Extra');
const [EARLIER, LATER] = ['20260102115900_AddThings', '20260102120100_MoreThings'];
const published = { branch: { own: [] } };
const ROW_VERSION = 'Property<uint>("Version").IsConcurrencyToken().ValueGeneratedOnAddOrUpdate()';

testRule(familyOutOfStep, {
  HIGH: [
    { model, ...relative({}) },
    { model: { Users: ['Code'] }, ...relative({}) },
    { model: { ...USERS, Roles: ['Name'] }, ...relative({}) },
    // It was recreated for one provider only.
    { model: users('Extra', 'More'), ...relative({ own: [{ id: EARLIER, model }] }) },
    { model, ...published, ...relative({}) },
  ],
  MEDIUM: [
    { up: sql('UPDATE "Users" SET "Code" = 1'), ...relative({}) },
    { model: users('HasIndex("Name")'), ...relative({}) },
  ],
  NONE: [
    { model },
    { model, ...relative({ own: [{ id: LATER, model }] }) },
    {
      model,
      ...relative({
        own: [
          {
            id: EARLIER,
            model: users('Property<string>("Extra").HasColumnType("TEXT").HasColumnName("extra")'),
          },
        ],
      }),
    },
    // Generated together, so the model has that property on one provider only.
    { model, ...relative({ own: [{ id: ID, up: [] }] }) },
    { model: users('Extra', ROW_VERSION), ...relative({ own: [{ id: EARLIER, model }] }) },
    // They differed before.
    {
      model,
      ...relative({ first: { model: users('Old') }, own: [{ id: EARLIER, model: users('Old', 'Extra') }] }),
    },
    // It catches up.
    { model, ...relative({ first: { model } }) },
    { model, ...published, ...relative({ first: { id: LATER } }) },
    { up: sql('UPDATE "Users" SET "Code" = 1'), ...published, ...relative({}) },
  ],
});

const findingOf = async (given, rule = familyOutOfStep.id) =>
  (await lint(given)).findings.find((finding) => finding.rule === rule);

it('names the change, the providers and the next step', async () => {
  expect(await findingOf({ model: { ...model, Roles: ['Name'] }, ...relative({}) })).toMatchObject({
    message: 'Changes Roles, Users.Extra for core, and no migration does so for sqlite.',
    fix: 'Write it for each with: efcore migration --all-providers --context core',
  });
  expect(await findingOf({ model, ...relative({ unstaged: ['Other.cs'] }) })).toMatchObject({
    fix: 'Stage Other.cs too.',
  });
});

it('has empty-up pass over a migration that only keeps its provider in step', async () => {
  expect(await findingOf({ up: [], ...relative({ own: [{ id: ID }] }) }, 'empty-up')).toBeUndefined();
  expect(await findingOf({ up: [], ...relative({ own: [{ id: ID, up: [] }] }) }, 'empty-up')).toMatchObject({
    fix: expect.stringContaining('--remove --all-providers'),
  });
});
