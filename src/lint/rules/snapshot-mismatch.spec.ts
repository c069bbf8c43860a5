import { testRule } from '../../../test/lint';
import { snapshotMismatch } from './snapshot-mismatch';

testRule(snapshotMismatch, {
  HIGH: [{ snapshot: { Users: ['Name'] } }],
  NONE: [{ snapshot: { Users: ['HasIndex("Code")', 'Code', 'Name'] } }],
});
