import { sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { conflictMarkers } from './conflict-markers';

testRule(conflictMarkers, {
  CRITICAL: [{ input: { markers: async () => new Map([['Snapshot.cs', 7]]) } }],
  NONE: [sql('SELECT 1 -- =======')],
});
