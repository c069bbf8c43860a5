import { ID, FIRST, testRule } from '../../../test/lint';
import { multipleMigrations } from './multiple-migrations';

testRule(multipleMigrations, {
  MEDIUM: [{ branch: { own: [FIRST, ID], written: async () => [FIRST, ID] } }],
  NONE: [{ branch: { own: [FIRST, ID], written: async () => [ID] } }],
});
