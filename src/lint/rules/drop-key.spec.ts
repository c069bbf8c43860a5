import { dropIndex, testRule } from '../../../test/lint';
import { dropKey as dropKeyRule } from './drop-key';

const dropKey = 'mb.DropPrimaryKey(name: "PK_Users", table: "Users");';

testRule(dropKeyRule, {
  HIGH: [dropKey],
  LOW: [[dropKey, 'mb.AddPrimaryKey(name: "PK_New", table: "Users", column: "Code");']],
  NONE: [dropIndex],
});
