import { testRule } from '../../../test/lint';
import { namePattern } from './name-pattern';

testRule(namePattern, {
  LOW: [{ id: '20260102120000_AddThings' }, { context: { type: 'extensions' } }],
  NONE: [{}, { id: '20260102120000_AddThings', branch: { own: [] } }],
});
