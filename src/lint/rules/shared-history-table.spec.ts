import { neighbour, testRule } from '../../../test/lint';
import { sharedHistoryTable } from './shared-history-table';

testRule(sharedHistoryTable, {
  MEDIUM: [neighbour({ historyTable: { schema: null, name: 'history' } })],
  NONE: [neighbour({ historyTable: { schema: 'other', name: 'History' } })],
});
