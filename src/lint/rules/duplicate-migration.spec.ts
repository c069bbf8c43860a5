import { FIRST, testRule } from '../../../test/lint';
import { duplicateMigration } from './duplicate-migration';

testRule(duplicateMigration, {
  HIGH: [
    { id: FIRST, name: 'Other' },
    { first: { id: '20260101120000_v1.10.0_A' }, id: '20260102120000_v11.0.0_A' },
  ],
  NONE: [{ id: '20260101120000_Other' }, { id: FIRST.replace('01120', '02120'), name: 'Renamed' }],
});
