import fc from 'fast-check';
import { formatConnectionString, parseConnectionString } from './connection-string';
import { redact, withoutPasswords } from './secrets';

it('reads a connection string with quotes, spaces and a closing semicolon', () => {
  expect(parseConnectionString(` Data Source = a b ;PWD='it''s;';x="""";Empty=;`)).toEqual([
    { key: 'Data Source', value: 'a b' },
    { key: 'PWD', value: "it's;" },
    { key: 'x', value: '"' },
    { key: 'Empty', value: '' },
  ]);
});

it('writes any value so that it reads back, and hides it as a password wherever it appears', () => {
  fc.assert(
    fc.property(fc.string(), (text) => {
      const value = `${text}tiger${text}`;
      const parts = [
        { key: 'Password', value },
        { key: 'Host', value: 'db' },
      ];
      const connection = formatConnectionString(parts);
      expect(parseConnectionString(connection)).toEqual(parts);
      expect(redact(`Cannot use ${connection}`)).toBe('Cannot use Password=***;Host=db');
      expect(redact(`Bad login: ${value.toUpperCase()}`, [connection])).not.toMatch(/tiger/i);
    }),
    { seed: 6 },
  );
});

it('hides the password in a URL', () => {
  expect(redact('postgres://me:p@ss@db/shop')).toBe('postgres://me:***@db/shop');
});

it.each([
  "CREATE ROLE a LOGIN PASSWORD 'Lion''s 1988'",
  "CREATE USER a IDENTIFIED WITH plugin BY 'Lion1988'",
  "CREATE LOGIN a WITH PASSWORD = N'Lion1988'",
  "EXECUTE 'CREATE ROLE a PASSWORD ''Lion1988'''",
  "CREATE SUBSCRIPTION s CONNECTION 'host=a password=Lion1988' PUBLICATION p",
  "CREATE USER MAPPING FOR a SERVER s OPTIONS (password 'Lion1988')",
  "CREATE DATABASE SCOPED CREDENTIAL c WITH IDENTITY = 'me', SECRET = 'Lion1988'",
])('shows no password of %s', (sql) => {
  expect(withoutPasswords(sql)).not.toMatch(/Lion|1988/);
});
