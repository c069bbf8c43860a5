import { drop, sql } from '../../../test/csharp';
import { foreignKey, dropForeignKey, testRule } from '../../../test/lint';
import { dropForeignKey as dropForeignKeyRule } from './drop-foreign-key';

testRule(dropForeignKeyRule, {
  HIGH: [dropForeignKey, sql('ALTER TABLE "Users" DROP CONSTRAINT "FK_Users_Roles"')],
  LOW: [
    [dropForeignKey, foreignKey()],
    [dropForeignKey, drop('RoleId')],
  ],
  NONE: [sql('ALTER TABLE "Users" DROP CONSTRAINT "CK_Users"')],
});
