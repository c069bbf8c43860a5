import { ID, testRule } from '../../../test/lint';
import { outOfOrder } from './out-of-order';

testRule(outOfOrder, {
  MEDIUM: [
    { branch: { newestOfTarget: '20260103000000_Later' } },
    { branch: { misplaced: async () => new Map([[ID, '20260103000000_Moved']]) } },
  ],
  NONE: [{}, { branch: { newestOfTarget: '20260103000000_Later', own: [] } }],
});
