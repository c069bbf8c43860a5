import { alter } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { narrowedType } from './narrowed-type';

testRule(narrowedType, {
  HIGH: [
    alter('character varying(20)', 'text'),
    alter('integer', 'bigint'),
    alter('numeric(10,4)', 'numeric(10,2)'),
    alter('date', 'timestamp'),
  ],
  NONE: [
    alter('text', 'character varying(20)'),
    alter('numeric(12,2)', 'integer'),
    { up: alter('varchar(5)', 'TEXT'), provider: 'Sqlite' },
    alter('varchar(21)', 'text', undefined, 'Discriminator'),
  ],
});
