import fc from 'fast-check';
import { apart, commandsIn, withBatches } from './batches';
import { statementsOf } from './script';

const ROW = "INSERT INTO [H] ([MigrationId], [ProductVersion])\nVALUES (N'1_A', N'10.0.0');";
const OWN = [
  'ALTER TABLE [a] ADD [b] int NULL;',
  'DECLARE @var sysname;\nSELECT @var = 1;\nALTER TABLE [a] DROP COLUMN [c];',
  ROW,
];
const RAW = [
  'UPDATE a SET b = 1',
  "-- why\n\nCREATE VIEW v AS\n\nSELECT 'x\n\nGO\n' AS c",
  'CREATE PROCEDURE p AS\nSELECT 1;\n\nBEGIN TRANSACTION;\nSELECT 2;\n\nCOMMIT;',
  'DECLARE @n int = 1;\n\n/* a\n\nb */ DELETE FROM a WHERE b = @n;',
];

it.each(['\n', '\r\n'])('gives back the commands that EF Core joined, with %j', (eol) => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...OWN, ...RAW), { minLength: 1 }), (commands) => {
      const lines = (text) => text.replaceAll('\n', eol);
      const script = lines(
        `BEGIN TRANSACTION;\n${commands.map((sql) => `${sql}\n\n`).join('')}COMMIT;\nGO\n\n`,
      );
      expect(statementsOf(withBatches(script, RAW, 'SqlServer'), 'SqlServer')).toEqual(
        ['BEGIN TRANSACTION;', ...commands, 'COMMIT;'].map(lines),
      );
    }),
    { seed: 4 },
  );
});

it('leaves the scripts of EF Core 8, and of other providers, as they are', () => {
  const old = `BEGIN TRANSACTION;\nGO\n\nSELECT 1;\n\nSELECT 2;\nGO\n\nCOMMIT;\nGO\n\n`;
  expect(withBatches(old, [], 'SqlServer')).toBe(old);
  expect(withBatches(old.replace('GO\n\n', ''), [], 'Sqlite')).toBe(old.replace('GO\n\n', ''));
});

it.each([
  ['DECLARE @n int;\n\nSELECT 1;\n\nSELECT @n;'],
  ['IF 1 = 1 SELECT 1;\n\nELSE SELECT 2;'],
  ['IF 1 = 1 RETURN;\n\nDELETE FROM a;'],
  ['BEGIN\nSELECT 1;\n\nSELECT 2;\nEND;', 'SELECT 3;'],
  ['CREATE PROCEDURE p AS\nSELECT 1;\n\nDELETE FROM a;', ROW],
  ['SELECT 1', 'CREATE FUNCTION f() RETURNS int AS BEGIN\n\nRETURN 1;\n\nEND', 'SELECT 2;'],
])('cuts SQL that is not known only where it means the same: %j', (...commands) => {
  expect(commandsIn(commands.join('\n\n'), [], 'SqlServer')).toEqual(commands);
});

it('cuts what a squash saved in one batch, and no batch that is a command', () => {
  const commands = [OWN[0], 'UPDATE a SET b = 1;', 'CREATE PROCEDURE p AS SELECT 1', ROW];
  expect(apart([commands.join('\n\n')], 'SqlServer')).toEqual(commands);
  expect(apart(['SELECT 1;\n\nSELECT 2;', ROW], 'SqlServer')).toHaveLength(2);
});

it.each([
  ["CREATE VIEW v AS SELECT 'a\nb' AS c", "EXEC(N'CREATE VIEW v AS SELECT ''a\nb'' AS c');"],
  ['UPDATE a SET b = gone', "EXEC(N'UPDATE a SET b = gone');"],
  ['SELECT b INTO #kept FROM a', 'SELECT b INTO #kept FROM a'],
  [OWN[0], OWN[0]],
])('in an idempotent script has %j as %j', (raw, expected) => {
  const block = (body) =>
    `IF NOT EXISTS (\n    SELECT * FROM [H]\n    WHERE [Id] = N'1_A'\n)\nBEGIN\n    ${body}\nEND;`;
  expect(withBatches(`${block(raw.replace('\n', '\n    '))}\n\nCOMMIT;\nGO\n`, [], 'SqlServer')).toBe(
    `${block(expected)}\nGO\n\nCOMMIT;\nGO\n`,
  );
});
