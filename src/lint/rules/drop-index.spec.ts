import { sql } from '../../../test/csharp';
import { index, dropIndex, testRule } from '../../../test/lint';
import { dropIndex as dropIndexRule } from './drop-index';

testRule(dropIndexRule, {
  MEDIUM: [{ up: [dropIndex], model: { Users: ['Name', 'Code'] } }, { up: sql('DROP INDEX "IX_Other"') }],
  LOW: [
    [dropIndex, index(', unique: true', 'Code')],
    { up: [dropIndex], model: { Users: ['Name', 'Code', 'HasIndex("Code", "Name")'] } },
  ],
  NONE: [[index(), 'mb.DropIndex(name: "IX_Users_Name", table: "Users");']],
});
