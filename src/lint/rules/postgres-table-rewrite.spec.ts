import { add, alter } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { postgresTableRewrite } from './postgres-table-rewrite';

testRule(postgresTableRewrite, {
  MEDIUM: [alter('bigint', 'integer'), add('Key', 'nullable: false, defaultValueSql: "gen_random_uuid()"')],
  NONE: [
    alter('character varying(80)', 'character varying(20)'),
    add('At', 'nullable: false, defaultValueSql: "now()"'),
  ],
});
