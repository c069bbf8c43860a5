import { ID, testRule } from '../../../test/lint';
import { meaninglessName } from './meaningless-name';

testRule(meaninglessName, {
  MEDIUM: [{ id: '20260102120000_Migration1' }, { id: ID.replace('AddThings', 'Fix') }],
  NONE: [{ id: ID.replace('AddThings', 'FixTax') }],
});
