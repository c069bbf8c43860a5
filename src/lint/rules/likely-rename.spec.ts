import { add, create, drop, sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { likelyRename } from './likely-rename';

testRule(likelyRename, {
  HIGH: [
    [drop('Name'), add('Title')],
    ['mb.DropTable(name: "Users");', create('People', ['Name', 'Code'])],
  ],
  NONE: [
    [drop('Name'), add('Title').replace('string', 'int')],
    [drop('Name'), add('Title', undefined, 'Orders')],
    [add('Title'), sql('UPDATE "Users" SET "Title" = "Name"'), drop('Name')],
  ],
});
