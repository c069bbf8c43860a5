import { create, sql } from '../../../test/csharp';
import { required, testRule } from '../../../test/lint';
import { sqliteRebuildDrops } from './sqlite-rebuild-drops';

const after = (text) => ({
  first: { up: [create('Users', ['Name', 'Code']), sql(text)] },
  provider: 'Sqlite',
});
const column = after('ALTER TABLE Users ADD COLUMN Badge TEXT');
const index = after('CREATE UNIQUE INDEX ByName ON "Users" (Name)');

testRule(sqliteRebuildDrops, {
  HIGH: [
    { ...column, up: required },
    { ...index, up: required },
    { provider: 'Sqlite', up: [required, sql('ALTER TABLE users ADD Badge TEXT')] },
    { ...column, up: [sql('ALTER TABLE Users RENAME COLUMN Badge TO Pin'), required] },
  ],
  NONE: [
    column,
    { ...column, up: required, model: { Users: ['Name', 'Code', 'Badge'] } },
    { ...column, up: [sql('ALTER TABLE Users DROP COLUMN Badge'), required] },
    { ...index, up: [sql('DROP INDEX ByName'), required] },
    { ...after('CREATE INDEX ByName ON Roles (Name)'), up: required },
    { ...column, up: required, provider: 'PostgreSQL' },
  ],
});
