import { alter, sql } from '../../../test/csharp';
import { required, testRule } from '../../../test/lint';
import { nullableToRequired } from './nullable-to-required';

testRule(nullableToRequired, {
  HIGH: [required, sql('ALTER TABLE "Users" ALTER "Name" SET NOT NULL')],
  NONE: [[sql('UPDATE "Users" SET "Name" = \'?\''), required], alter('text', 'text', 'nullable: true')],
});
