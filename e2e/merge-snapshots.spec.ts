import fc from 'fast-check';
import { mergeSnapshots } from '../src/analysis/merge/merge-snapshots';
import { useScaffolder } from './support/scaffolder';
import { drop, dropTable, set, START, table } from './support/team';

const scaffold = useScaffolder();
const BASE = {
  ...START,
  Roles: { properties: {}, seed: [1, 5] },
  Logs: { properties: { At: { index: true } } },
  '+blogs': {},
};
const feature = (name) => (model) => void (model[`+${name}`] = {});
const seed = (id) => (model) => void (model.Roles.seed = [...model.Roles.seed, id].sort());

const CHANGES = {
  'a first property': set('Users', 'Age'),
  'a neighbouring property': set('Users', 'Alias', { length: 20 }),
  'a last property': set('Users', 'Zone'),
  'a property in lower case': set('Users', 'zip'),
  'a changed property': set('Users', 'Name', { length: 80, required: true }),
  'a dropped property': drop('Users', 'Code'),
  'an index': set('Users', 'Email', { index: true }),
  'another index': set('Users', 'Phone', { index: true }),
  'a relationship': set('Orders', 'UserId', { references: 'Users' }),
  'another relationship': set('Orders', 'ProductId', { references: 'Products' }),
  'a table': table('Invoices'),
  'a neighbouring table': table('Items'),
  'a dropped table': dropTable('Logs'),
  'a renamed table': table('Products', { table: 'Goods' }),
  'a check': table('Orders', { check: '"Id" > 0' }),
  'a sequence': table('Orders', { sequence: 'OrderNumbers' }),
  'another sequence': table('Users', { sequence: 'Badges' }),
  'a seed row': seed(2),
  'another seed row': seed(3),
  'a last seed row': seed(7),
  'seed values': set('Roles', 'Title', { seeded: 'x' }),
  'more seed values': set('Roles', 'Icon', { seeded: 'y' }),
  ...Object.fromEntries(
    'dogs cats beagles aviaries posts author office press banner date tags named-index wide-index plain-index positive small trigrams citext'
      .split(' ')
      .map((name) => [name, feature(name)]),
  ),
};
const NAMES = Object.keys(CHANGES);

const snapshots = new Map();
async function snapshotWith(...changes) {
  const model = structuredClone(BASE);
  for (const change of changes) (CHANGES[change] ?? change)(model);
  const key = JSON.stringify(model);
  if (!snapshots.has(key)) snapshots.set(key, (await scaffold('0_Merged', {}, model)).snapshot);
  return snapshots.get(key);
}

/** One side's new row cannot hold a value for the other side's new property. */
const isUndecidable = (names) =>
  names.some((name) => /seed row/.test(name)) && names.some((name) => /seed values/.test(name));

it('gives, for each pair of changes, the very bytes that EF Core writes for both', async () => {
  const base = await snapshotWith();
  // Neighbours in the list change the same part of the file. The rest are sampled by the next test.
  const pairs = NAMES.flatMap((ours, at) => NAMES.slice(at + 1, at + 4).map((theirs) => [ours, theirs]));
  for (const [ours, theirs] of pairs.filter((pair) => !isUndecidable(pair))) {
    const merged = await mergeSnapshots(base, await snapshotWith(ours), await snapshotWith(theirs));
    expect({ ours, theirs, ...merged }).toEqual({
      ours,
      theirs,
      clashes: [],
      text: await snapshotWith(ours, theirs),
    });
  }
});

it('does so for any sets of changes, whichever side is ours', () => {
  const side = fc.subarray(NAMES, { minLength: 1, maxLength: 4 });
  const property = fc.asyncProperty(side, side, side, async (shared, ours, theirs) => {
    fc.pre(!isUndecidable([...ours, ...theirs]) && !isUndecidable([...shared, ...ours, ...theirs]));
    const text = (...lists) => snapshotWith(...NAMES.filter((name) => lists.flat().includes(name)));
    const [base, left, right] = [await text(shared), await text(shared, ours), await text(shared, theirs)];
    const expected = { text: await text(shared, ours, theirs), clashes: [] };
    expect(await mergeSnapshots(base, left, right)).toEqual(expected);
    expect(await mergeSnapshots(base, right, left)).toEqual(expected);
  });
  return fc.assert(property, { seed: 5, numRuns: 25 });
});

it('marks only the statement that both sides changed', async () => {
  const { text, clashes } = await mergeSnapshots(
    await snapshotWith(),
    await snapshotWith(set('Users', 'Name', { length: 10 }), 'a first property'),
    await snapshotWith(set('Users', 'Name', { length: 20 }), 'a last property'),
  );
  expect(clashes).toEqual(['Entity Users: Property Name']);
  const keeping = (side) => text.replace(/<{7} ours\n([^]*?)={7}\n([^]*?)>{7} theirs\n/, side);
  const rest = ['a first property', 'a last property'];
  expect(keeping('$1')).toBe(await snapshotWith(set('Users', 'Name', { length: 10 }), ...rest));
  expect(keeping('$2')).toBe(await snapshotWith(set('Users', 'Name', { length: 20 }), ...rest));
  expect(text.match(/<{7} ours\n(.*)\n.*\n.*\n={7}/)[1].trim()).toBe('b.Property<string>("Name")');
});

it.each([
  [
    'an index on a dropped property',
    drop('Users', 'Name'),
    set('Users', 'Name', { index: true }),
    'Entity Users: HasIndex (Name)',
  ],
  ['a change in a dropped entity', dropTable('Products'), set('Products', 'Price'), 'Entity Products'],
  [
    'a key that points at a dropped entity',
    dropTable('Products'),
    'another relationship',
    'Relationships Orders: HasOne Products (ProductId)',
  ],
  [
    'one seed value',
    set('Roles', 'Title', { seeded: 'a' }),
    set('Roles', 'Title', { seeded: 'b' }),
    'Entity Roles: HasData: row 1: Title',
  ],
])('finds a clash in %s', async (_, ours, theirs, clash) => {
  const sides = [await snapshotWith(ours), await snapshotWith(theirs)];
  for (const [left, right] of [sides, sides.toReversed()]) {
    const { text, clashes } = await mergeSnapshots(await snapshotWith(), left, right);
    expect(clashes).toContain(clash);
    expect(text.match(/^(<{7} ours|={7}|>{7} theirs)$/gm)).toHaveLength(3);
  }
});
