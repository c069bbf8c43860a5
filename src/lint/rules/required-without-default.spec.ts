import { add, create, sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { requiredWithoutDefault } from './required-without-default';

testRule(requiredWithoutDefault, {
  HIGH: [add('Role', 'nullable: false'), sql('ALTER TABLE "Users" ADD "Role" text NOT NULL')],
  MEDIUM: [{ up: add('Role', 'nullable: false'), provider: 'MySql' }],
  NONE: [
    add('Role', 'nullable: false, defaultValue: ""'),
    [create('New'), add('Role', 'nullable: false', 'New')],
  ],
});
