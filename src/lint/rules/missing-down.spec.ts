import { sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { missingDown } from './missing-down';

testRule(missingDown, {
  MEDIUM: [{ down: null }, { down: '' }],
  NONE: [{ up: sql('UPDATE "Users" SET "Name" = 1'), down: '' }],
});
