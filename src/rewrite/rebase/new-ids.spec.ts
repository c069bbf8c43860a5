import { parseConfig } from '../../workspace/config';
import { newIds } from './new-ids';

const workspace = { root: __dirname, home: '', inGit: false, ...parseConfig(null, '') };
const app = { version: '1.0.0' };
const members = ['sqlite', 'postgresql'].map((type) => ({
  name: 'ShopContext',
  type,
  project: app,
  startupProject: app,
}));
const family = { name: 'ShopContext', type: 'shop', members };

/** The new ids of each member, given its old ones. The target has used sequence 001. */
async function renamed(olds, name?) {
  const all = olds.map((ids, at) => ({
    ids,
    plan: {
      own: ids.map((id) => ({ id })),
      last: `2026030100000${at}_Theirs`,
      names: { workspace, context: members[at], family, branch: '', taken: ['sqlite_v1.0.0_001_Theirs'] },
    },
  }));
  const ids = await newIds(family, all, { now: '20260201000000', name });
  return all.map((member) => [...ids.get(member).values()]);
}

it('gives one id, after the last of any member, to migrations that were written one by one', async () => {
  const olds = [['20260101000000_sqlite_v1.0.0_001_AddNick'], ['20260101000009_postgresql_v1.0.0_001_Nick']];
  expect(await renamed(olds)).toEqual(Array(2).fill(['20260301000002_shop_v1.0.0_002_AddNick']));
  expect(await renamed(olds, 'Chosen')).toEqual(Array(2).fill(['20260301000002_Chosen']));
});

it('pairs by description where one member has more, and keeps their order', async () => {
  const olds = [['20260101000000_Fill', '20260102000000_AddNick'], ['20260102000005_AddNick']];
  expect(await renamed(olds)).toEqual([
    ['20260301000002_Fill', '20260301000003_AddNick'],
    ['20260301000003_AddNick'],
  ]);
});
