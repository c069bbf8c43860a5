import { sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { emptyUp } from './empty-up';

testRule(emptyUp, { LOW: [[]], NONE: [sql('SELECT 1')] });
