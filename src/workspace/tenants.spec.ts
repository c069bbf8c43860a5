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
])('refuses %j without quoting it', (text, cause) => {
  expect(() => parseTenants(text, 'list')).toThrow(new RegExp(`^(?!.*tiger).*${cause}`));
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
