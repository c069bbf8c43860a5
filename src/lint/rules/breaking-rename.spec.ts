import { rename } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { breakingRename } from './breaking-rename';

testRule(breakingRename, {
  MEDIUM: [rename('Name', 'Title'), 'mb.RenameTable(name: "Users", newName: "People");'],
  NONE: [
    'mb.RenameIndex(name: "a", newName: "b", table: "Users");',
    { up: 'mb.RenameTable(name: "Users", schema: "a", newName: "Users");', provider: 'Sqlite' },
  ],
});
