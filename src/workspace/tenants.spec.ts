import fc from 'fast-check';
import { parseTenants, shardOf } from './tenants';

const CONNECTION = 'Server=db,1433;Password=tiger';
const expected = [
  { name: 'a', connection: CONNECTION, variable: null },
  { name: 'b', connection: null, variable: 'DB_B' },
];

it.each([
  `[{ "name": "a", "connectionString": "${CONNECTION}" }, /* c */ { "Name": "b", "env": "DB_B" },]`,
  `{ "tenants": [{ "id": "a", "Connection": "${CONNECTION}" }, { "name": "b", "connection": "$DB_B" }] }`,
  `{ "a": "${CONNECTION}", "b": { "variable": "DB_B" } }`,
  `name,connection\na,"${CONNECTION}"\nb,DB_B\n`,
  `a,${CONNECTION}\r\n\r\n# note, here\r\nb,\${DB_B}`,
  `sep=;\nOur tenants;;\nEnv;Tenant name;Connection string\n;a;${CONNECTION}\n;;\nDB_B;b;\n`,
  `Name\tConnection\ra\t${CONNECTION}\rb\t%DB_B%`,
  `Our tenants\n\nName;Connection\na;"${CONNECTION}"\nb;DB_B`,
  `Tenants, March\nName;Connection\na;"${CONNECTION}"\nb;DB_B`,
  `a,"${CONNECTION}"\nNAME,Connection\nb,DB_B`,
  `a,"${CONNECTION}"\nb,DB_B\nname,connection`,
  `"${CONNECTION}",a\nconnection,name\n\n// note\nDB_B,b`,
  `name,connection\na,"${CONNECTION}"\n\uFEFFEnv,Tenant\nDB_B,b`,
  `a;${CONNECTION}\nname;connection\nsep=;\nb;DB_B`,
])('reads %j', (text) => {
  expect(parseTenants(text, 'list')).toEqual(expected);
});

it.each([
  ['[]', 'no tenant'],
  [`name,connection\na,X\nA,Y`, 'listed twice'],
  [`name,connection\na,X\n,Y`, 'list:3: tenant 2 has no name'],
  [`name,connection\na,tiger 1`, 'list:2: tenant a has no connection'],
  [`name,connection\na,"${CONNECTION}`, 'quote'],
  [`connection,name\n${CONNECTION},a`, 'more fields'],
  [CONNECTION, 'no name'],
  [`a,\nb,X\nname,connection\nc,Y`, 'list:1: tenant a has no connection'],
  [`{ "a": "X",\n"a": "${CONNECTION}" }`, 'list:2: a is listed twice'],
])('refuses %j without quoting it', (text, cause) => {
  expect(() => parseTenants(text, 'list')).toThrow(new RegExp(`^(?!.*tiger).*${cause}`));
});

it.each([
  ['a,\nname,connection\nb,X', 'list:1: this line names no database'],
  [`b,X\n# a,${CONNECTION}`, 'list:2: this tenant is commented out'],
  ['a,X\nb,X', 'have the same connection'],
  ['name,active,env\na,no,X', 'active is not read'],
  ['{ "tenants": [{ "name": "a", "env": "X" }], "more": [] }', 'and not more'],
])('says what it passes over in %j', (text, said) => {
  const warnings = [];
  parseTenants(text, 'list', (warning) => warnings.push(warning));
  expect(warnings).toEqual([expect.stringContaining(said)]);
});

it('reads the same tenants in every order of the lines', () => {
  const lines = ['Name,Connection', 'name,connection', '', '# ours', 'b,DB_B', `a,"${CONNECTION}"`];
  fc.assert(
    fc.property(fc.shuffledSubarray(lines, { minLength: lines.length }), (shuffled) => {
      const tenants = parseTenants(shuffled.join('\r\n'), 'list');
      expect(tenants.sort((x, y) => x.name.localeCompare(y.name))).toEqual(expected);
    }),
    { seed: 9 },
  );
});

it('deals every tenant to one shard, evenly, in whatever order they are listed', () => {
  fc.assert(
    fc.property(fc.uniqueArray(fc.string()), fc.integer({ min: 1, max: 5 }), (names, count) => {
      const shards = (list) =>
        Array.from({ length: count }, (_, at) =>
          shardOf(
            list.map((name) => ({ name })),
            `${at + 1}/${count}`,
          )
            .map(({ name }) => name)
            .sort(),
        );
      expect(shards(names).flat().sort()).toEqual(names.toSorted());
      expect(shards(names.toReversed())).toEqual(shards(names));
      expect(shards(names)[0].length - shards(names).at(-1).length).toBeLessThanOrEqual(1);
    }),
    { seed: 9 },
  );
  for (const shard of ['0/2', '3/2', '1', '1/0']) expect(() => shardOf([], shard)).toThrow('--shard');
});
