import { add, drop, sql } from '../../../test/csharp';
import { testRule } from '../../../test/lint';
import { dropColumn } from './drop-column';

testRule(dropColumn, {
  CRITICAL: [drop('Name'), sql('ALTER TABLE "Users" DROP "Name"'), `if (old) { ${drop('Name')} }`],
  NONE: [
    [add('Scratch'), drop('Scratch')],
    sql('ALTER TABLE "Users" ALTER "Name" DROP DEFAULT'),
    `// ${drop('Name')}`,
  ],
});
