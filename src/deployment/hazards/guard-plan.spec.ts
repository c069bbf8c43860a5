import { EfcoreError } from '../../base/errors';
import { guardPlan } from './guard-plan';

jest.mock('../squashes', () => ({ squashesOf: () => [] }));
jest.mock('../migration-state', () => ({
  ...jest.requireActual('../migration-state'),
  sourceMigrations: async () => [],
}));

const [FIRST, DROP, HOTFIX] = ['1_First', '2_Drop', '3_Hotfix'];
const session = { workspace: { contexts: [] }, toolchain: { ef: async () => ({ differ: null }) } };
const readSchema = () =>
  Promise.reject(new EfcoreError('database-failed', 'permission denied.', 'Grant it.'));

it.each([
  ['warns', [FIRST]],
  ['stops', [FIRST, HOTFIX]],
])('%s when the catalog cannot be read, and the database has %j', async (outcome, applied) => {
  const { hazards } = await guardPlan(
    session as never,
    {
      db: { context: { provider: 'PostgreSQL' }, access: { readSchema } },
      state: { migrations: [FIRST, DROP, HOTFIX], applied, unknown: [], exists: true },
      apply: [DROP],
      revert: [],
      steps: [{ id: DROP, down: false, steps: [{ sql: 'DROP TABLE "Items";', suppressTransaction: false }] }],
    } as never,
  );
  expect(hazards).toMatchObject([
    {
      check: 'not-compared',
      migration: DROP,
      outcome,
      message: expect.stringContaining('permission denied'),
    },
  ]);
});
