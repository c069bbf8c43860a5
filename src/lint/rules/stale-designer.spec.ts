import { add, create, drop, sql } from '../../../test/csharp';
import { USERS, index, testRule } from '../../../test/lint';
import { staleDesigner } from './stale-designer';

const colleague = {
  between: [{ id: '20260101130000_Email', up: [add('Email')], model: { Users: ['Name', 'Code', 'Email'] } }],
  snapshot: { Users: ['Name', 'Code', 'Email'] },
};

testRule(staleDesigner, {
  HIGH: [
    colleague,
    {
      between: [{ id: '20260101130000_NoCode', up: [drop('Code')], model: { Users: ['Name'] } }],
      snapshot: { Users: ['Name'] },
    },
  ],
  MEDIUM: [{ ...colleague, up: [create('Orders')], model: { ...USERS, Orders: [] } }],
  NONE: [
    { ...colleague, model: colleague.snapshot },
    { ...colleague, up: [sql('ALTER TABLE "Users" DROP "Email"')], snapshot: USERS },
    { between: [{ id: '20260101130000_ByHand', up: [index()] }] },
  ],
});
