import { add, alter, migrationText, sql } from '../../../test/csharp.js';
import { accountOf } from '../../analysis/account/account.js';
import { readMigration } from '../../model/migration/read-migration.js';
import { blameFor } from './blame.js';

const BLANK = 'nullable: false, defaultValue: ""';
const unique = (column) =>
  `mb.CreateIndex(name: "IX_${column}", table: "Users", column: "${column}", unique: true);`;
const key = (column) =>
  `mb.AddForeignKey(name: "FK_${column}", table: "Users", column: "${column}", principalTable: "Teams", principalColumn: "Id");`;
const check = (column) => `mb.AddCheckConstraint(name: "CK", table: "Users", sql: "length(${column}) > 3");`;
const required = (column, more = '') =>
  alter('text', 'text', `nullable: false, ${more} oldNullable: true`, column);
const seed = 'mb.UpdateData(table: "Users", keyColumn: "Id", keyValue: 1, column: "Code", value: "a");';

const DUPLICATE = '23505: could not create unique index "IX_Code"';
const REFERENCE = "SQLite Error 19: 'FOREIGN KEY constraint failed'.";
const NULLS = '23502: column "Code" of relation "Users" contains null values';
const CHECK = 'CONSTRAINT `CK` failed for `shop`.`Users`';

async function blame(message, up) {
  const { steps } = accountOf((await readMigration(migrationText(up))).up, 'PostgreSQL');
  const { isCertain, steps: blamed } = blameFor(message, steps, steps);
  return { isCertain, names: blamed.map(({ name }) => name) };
}

describe('blameFor', () => {
  it.each([
    [
      'a unique index on a defaulted column',
      DUPLICATE,
      [add('Code', BLANK), unique('Name'), unique('Code')],
      ['IX_Code'],
    ],
    [
      'the same in SQL',
      DUPLICATE,
      [add('Code', BLANK), sql('CREATE UNIQUE INDEX "IX_Code" ON "Users" ("Code")')],
      ['IX_Code'],
    ],
    [
      'one constant for all rows',
      DUPLICATE,
      [add('Code'), sql(`UPDATE "Users" SET "Code" = 'x'`), unique('Code')],
      ['IX_Code'],
    ],
    [
      'a required foreign key',
      REFERENCE,
      [add('TeamId', 'nullable: false, defaultValue: 0'), key('Old'), key('TeamId')],
      ['FK_TeamId'],
    ],
    [
      'a foreign key made required',
      REFERENCE,
      [required('TeamId', 'defaultValue: 0,'), key('TeamId')],
      ['FK_TeamId'],
    ],
    [
      'a required column with no default',
      NULLS,
      [add('Name', 'nullable: false'), add('Code', 'nullable: false')],
      ['Code'],
    ],
    [
      'a copy of NULLs',
      NULLS,
      [add('Code'), sql('UPDATE "Users" SET "Code" = "Name"'), required('Code')],
      ['Code'],
    ],
    ["MySQL's words for NULLs", "Data truncated for column 'Code' at row 3", [required('Code')], ['Code']],
    ['a default that breaks a check', CHECK, [add('Code', BLANK), check('Code')], ['CK']],
    ['a delete of parents', REFERENCE, [sql('DELETE FROM "Users"')], []],
    ['an error of its own', 'P0001: Users must be empty', [sql('SELECT guard()')], []],
  ])('is certain of %s', async (_, message, up, names) => {
    expect(await blame(message, up)).toEqual({ isCertain: true, names });
  });

  it.each([
    ['a cast', '22P02: invalid input syntax for type integer: "Ax 01f"', [alter('integer', 'text')]],
    ['a shorter column', "Data too long for column 'Name' at row 1", [alter('varchar(2)', 'text')]],
    ['a unique index on old values', DUPLICATE, [add('Other', BLANK), unique('Code')]],
    ['SQL that points at a row which the app makes', REFERENCE, [sql('UPDATE "Users" SET "TeamId" = 1')]],
    ['a check on old values', CHECK, [check('Name')]],
    ['a foreign key on old values', REFERENCE, [key('TeamId')]],
    [
      'a default that real databases may have a row for',
      REFERENCE,
      [add('TeamId', 'nullable: false, defaultValue: 1'), key('TeamId')],
    ],
    ['a table that may have only seeds', DUPLICATE, [add('Code', BLANK), seed, unique('Code')]],
    [
      'a mapping of old values',
      NULLS,
      [add('Code'), sql(`UPDATE "Users" SET "Code" = CASE "Name" WHEN 'a' THEN 'b' END`), required('Code')],
    ],
  ])('leaves open %s', async (_, message, up) => {
    expect((await blame(message, up)).isCertain).toBe(false);
  });
});
