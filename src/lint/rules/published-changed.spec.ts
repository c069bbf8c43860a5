import { create } from '../../../test/csharp';
import { FIRST, entryOf, testRule } from '../../../test/lint';
import { publishedChanged } from './published-changed';

const edited = (up) => ({ branch: { rewritten: [entryOf({ id: FIRST, up, down: null })] } });

testRule(publishedChanged, {
  HIGH: [edited([create('Users')]), { branch: { rewritten: [entryOf({ id: '20250101000000_Gone' })] } }],
  NONE: [edited(['// A comment.', create('Users', ['Name', 'Code'])])],
});
