import { add, sql } from '../../../test/csharp';
import { index, testRule } from '../../../test/lint';
import { uniqueOnExisting } from './unique-on-existing';

testRule(uniqueOnExisting, {
  MEDIUM: [
    index(', unique: true'),
    sql('CREATE UNIQUE INDEX a ON "Users" ("Name")'),
    [add('Email'), sql('UPDATE "Users" SET "Email" = "Name"'), index(', unique: true', 'Email')],
  ],
  NONE: [index(), [add('Email'), index(', unique: true', 'Email')], index(', unique: true', 'Id')],
});
