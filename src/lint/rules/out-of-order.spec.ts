import { testRule } from '../../../test/lint';
import { outOfOrder } from './out-of-order';

testRule(outOfOrder, {
  MEDIUM: [{ branch: { newestOfTarget: '20260103000000_Later' } }],
  NONE: [{}, { branch: { newestOfTarget: '20260103000000_Later', own: [] } }],
});
