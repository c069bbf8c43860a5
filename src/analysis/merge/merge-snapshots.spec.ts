import fc from 'fast-check';
import { fixture } from '../../../test/fixtures';
import { readOutline } from '../../model/outline/outline';
import { allParts } from '../../model/outline/part';
import { mergeSnapshots } from './merge-snapshots';
import { writeList } from './write-parts';

const FILES = [
  ...['Postgres', 'SqlServer', 'Sqlite'].map((provider) => `mappings/${provider}ContextModelSnapshot.cs`),
  ...[3, 5, 6, 7, 8, 9, 10].map((version) => `versions/${version}/ModelSnapshot.cs`),
];
const base = fixture('versions/8/ModelSnapshot.cs').replaceAll('\r\n', '\n');
const withProperty = (text, name) =>
  text.replace(/( +)b\.HasKey/, `$1b.Property<string>("${name}")\n$1    .HasColumnType("TEXT");\n\n$&`);
const withVersion = (text, version) => text.replace(/(?<="ProductVersion", ")[^"]*/, version);
const [ours, theirs] = [withProperty(base, 'Za'), withProperty(base, 'Zb')];
const both = withProperty(ours, 'Zb');
const merged = async (...texts) => (await mergeSnapshots(...(texts as [string, string, string]))).text;

it.each(FILES)('cuts %s into parts that give it back', async (file) => {
  const { banner, usings, body } = await readOutline(fixture(file), file);
  expect(banner + usings.join('') + writeList(body)).toBe(fixture(file));
  expect([...allParts(body.parts)].filter(({ key }) => key.includes('#'))).toEqual([]);
});

describe('for any edits of a real snapshot', () => {
  const original = fixture(FILES[0]);
  const properties = [...original.matchAll(/ +b\d?\.Property<string>\("\w+"\)[^;]*;\r?\n\r?\n/g)];
  const edits = fc.uniqueArray(
    fc.tuple(fc.nat(properties.length - 1), fc.constantFrom('drop', 'limit', 'add'), fc.nat(2)),
    {
      selector: ([at]) => at,
      maxLength: 5,
    },
  );
  const edited = (list) =>
    list
      .toSorted(([a], [b]) => b - a)
      .reduce((text, [at, kind, number]) => {
        const { 0: statement, index } = properties[at];
        const made = {
          drop: '',
          limit: statement.replace(';', `.HasMaxLength(${number});`),
          add: statement + statement.replace('")', `${number}")`),
        };
        return text.slice(0, index) + made[kind] + text.slice(index + statement.length);
      }, original);
  const check = (property) => fc.assert(property, { seed: 11, numRuns: 12 });

  it('does not depend on which side is ours', () =>
    check(
      fc.asyncProperty(edits, edits, async (left, right) => {
        const one = await mergeSnapshots(original, edited(left), edited(right));
        const other = await mergeSnapshots(original, edited(right), edited(left));
        const swapped = other.text.replace(/(<{7} ours\r?\n)([^]*?)(={7}\r?\n)([^]*?)(>{7})/g, '$1$4$3$2$5');
        expect({ ...other, text: swapped }).toEqual(one);
      }),
    ));

  it('changes nothing when the other side is unchanged, or changed only in layout', () =>
    check(
      fc.asyncProperty(edits, async (list) => {
        expect(await merged(original, edited(list), original)).toBe(edited(list));
        expect(await merged(original, original, edited(list))).toBe(edited(list));
        expect(await merged(original, edited(list), `${original}\n`)).toBe(`${edited(list)}\n`);
      }),
    ));
});

it.each([
  ['9.0.2', '9.0.10', '9.0.10'],
  ['10.0.0', '9.0.10', '10.0.0'],
  ['10.0.0-rc.2', '10.0.0', '10.0.0'],
])('takes the newer of the stamps %s and %s', async (left, right, newer) => {
  expect(await merged(base, withVersion(ours, left), withVersion(theirs, right))).toBe(
    withVersion(both, newer),
  );
});

it("takes the later LastMigrationId, and keeps EF Core 11's variables apart", async () => {
  const id = (text, value) =>
    text.replace(
      / +protected override/,
      `        public override string LastMigrationId => "${value}";\n\n$&`,
    );
  const index = (text, name, local) =>
    text.replace(
      /( +)b\.ToTable/,
      `$1var ${local} = b.HasIndex(new[] { "Id" }, "${name}");\n\n$1NpgsqlIndexBuilderExtensions.HasMethod(${local}, "index");\n\n$&`,
    );
  expect(
    await merged(id(base, '1_A'), id(index(base, 'B', 'index'), '3_C'), id(index(base, 'A', 'index'), '2_B')),
  ).toBe(id(index(index(base, 'A', 'index'), 'B', 'index0'), '3_C'));
});

it('keeps a BOM, CRLF and comments, and follows a side that changed line ends', async () => {
  const saved = (text) =>
    `\uFEFF${text.replace(/b\.HasKey.*/, '// Ours.\n$& // Keep.').replaceAll('\n', '\r\n')}`;
  const crlf = (text) => text.replaceAll('\n', '\r\n');
  expect(await merged(saved(base), saved(ours), saved(theirs))).toBe(saved(both));
  expect(await merged(base, ours, crlf(theirs))).toBe(crlf(both));
});

it('brings a change along to a class that the other side moved', async () => {
  const [, name] = /Entity\("([^"]+)"/.exec(base);
  const moved = (text) => text.replaceAll(`"${name}"`, `"${name}2"`);
  expect(await mergeSnapshots(base, moved(base), theirs)).toEqual({ text: moved(theirs), clashes: [] });
});

it('joins two snapshots that were created apart', async () => {
  expect(await merged('', ours, theirs)).toBe(both);
});

it('refuses a side that is cut short', async () => {
  await expect(merged(base, ours, theirs.slice(0, 900))).rejects.toMatchObject({ code: 'unreadable-file' });
});
