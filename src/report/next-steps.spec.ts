import { writeBaseline } from './baseline';
import { Page } from './page';
import { writeVerify } from './releases';

const CHANGE = {
  kind: 'add-column',
  schema: null,
  table: 'Users',
  name: 'Email',
  before: null,
  after: 'TEXT NULL',
};

function textOf(write, result) {
  const page = new Page();
  write(page, { files: [], warnings: [], ...result }, {});
  return page.toString().replace(/\s+/g, ' ').trim();
}

const baseline = (context) =>
  textOf(writeBaseline, {
    contexts: [
      {
        ...{
          name: 'ShopContext',
          server: 'db',
          database: 'shop',
          to: '2_Email',
          matches: false,
          differences: [CHANGE],
        },
        ...{
          ignored: [],
          applied: [],
          recorded: [],
          pending: [],
          missing: ['1_Initial', '2_Email'],
          matching: [],
        },
        ...context,
      },
    ],
  });

it('ends a baseline that does not match with what to do', () => {
  expect(baseline({ matching: ['1_Initial'] })).toMatch(
    /nothing was written\..* Run this again with: --to 1_Initial$/,
  );
  expect(baseline({})).toMatch(/nothing was written\. No migration of ShopContext gives this schema\./);
  expect(baseline({ matches: true, differences: [] })).not.toMatch(/nothing was written|again/);
});

it('ends a verify that fails with what to do', () => {
  const verify = (check) =>
    textOf(writeVerify, {
      contexts: [
        {
          name: 'ShopContext',
          project: 'data',
          checks: [{ message: 'Checked.', changes: [CHANGE], ...check }],
        },
      ],
    });
  expect(verify({ name: 'snapshot', ok: false })).toMatch(/run: efcore verify --accept$/);
  expect(verify({ name: 'drift', ok: false })).toMatch(/then run this again\.$/);
  expect(verify({ name: 'snapshot', ok: true, changes: [] })).toMatch(/Checked\.$/);
});
