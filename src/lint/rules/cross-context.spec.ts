import { add, sql } from '../../../test/csharp';
import { foreignKey, neighbour, testRule } from '../../../test/lint';
import { crossContext } from './cross-context';

testRule(crossContext, {
  HIGH: [
    { ...neighbour({}), up: add('A', 'schema: "other", nullable: true') },
    { ...neighbour({}), up: sql('UPDATE "Roles" SET a = 1') },
    { ...neighbour({}), up: foreignKey() },
  ],
  NONE: [neighbour({}), { ...neighbour({}), up: foreignKey('Users', ', principalSchema: "mine"') }],
});
