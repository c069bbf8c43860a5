import { create, sql } from '../../../test/csharp';
import { index, testRule } from '../../../test/lint';
import { postgresIndexLock } from './postgres-index-lock';

testRule(postgresIndexLock, {
  MEDIUM: [index(), sql('CREATE INDEX a ON "Users" ("Name")')],
  NONE: [
    index().replace(';', '.Annotation("Npgsql:CreatedConcurrently", true);'),
    sql('CREATE INDEX CONCURRENTLY a ON "Users" (b)'),
    [create('New', ['Name']), index('', 'Name', 'New')],
    { up: index(), provider: 'MySql' },
  ],
});
