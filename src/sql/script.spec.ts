import fc from 'fast-check';
import { PROVIDERS } from './providers';
import { scriptOf, splitScript, statementsOf, withTerminators } from './script';

const STATEMENTS = [
  "INSERT INTO a VALUES ('x;y', 'it''s\nGO\n');",
  'CREATE TRIGGER t AFTER INSERT ON a BEGIN ATOMIC UPDATE b SET c = CASE WHEN 1 THEN 2 END; DELETE FROM d; END;',
  '/* ; */ DROP TABLE a;',
  'CREATE TABLE a (b int, c int);',
];

it.each(PROVIDERS)('reads back the statements that it wrote as a script for %s', (provider) => {
  fc.assert(
    fc.property(fc.array(fc.constantFrom(...STATEMENTS, 'COMMIT;')), (statements) => {
      expect(statementsOf(scriptOf(statements, provider), provider)).toEqual(statements);
    }),
    { seed: 3 },
  );
});

it('takes a column called begin for no body on PostgreSQL', () => {
  expect(statementsOf('CREATE VIEW v AS SELECT begin FROM a; DROP TABLE b;', 'PostgreSQL')).toHaveLength(2);
});

it('ends raw SQL that has no semicolon, before its comment', () => {
  const raw = 'UPDATE a SET b = 1 -- why';
  expect(withTerminators(`${raw}\n\nCOMMIT;\n`, [raw], 'Sqlite')).toBe(
    'UPDATE a SET b = 1; -- why\n\nCOMMIT;\n',
  );
});

it('ends computed SQL, whatever its values are this time, and no statement that goes on', () => {
  const script = (end) => `UPDATE a SET b = 'it''s', c = 25${end}\n\nUPDATE a SET b = '', c = 1\nWHERE d;\n`;
  expect(withTerminators(script(''), ["UPDATE a SET b = 'x1', c = 7\n"], 'Sqlite', true)).toBe(script(';'));
});

it('gives each migration its own transaction, and finds the history table', () => {
  const row = (id) => `INSERT INTO core."My""History" (id, version)\nVALUES ('${id}', '9.0.0');`;
  const script = ['START TRANSACTION;', 'SELECT 1;', row('1_A'), 'SELECT 2;', row('2_B'), 'COMMIT;'].join(
    '\r\n\r\n',
  );
  const { migrations, history } = splitScript(script, ['1_A', '2_B'], 'PostgreSQL', false);
  expect([...migrations]).toEqual([
    ['1_A', ['START TRANSACTION;', 'SELECT 1;', row('1_A'), 'COMMIT;']],
    ['2_B', ['START TRANSACTION;', 'SELECT 2;', row('2_B'), 'COMMIT;']],
  ]);
  expect(history).toEqual({ provider: 'PostgreSQL', schema: 'core', name: 'My"History', idColumn: 'id' });
});
