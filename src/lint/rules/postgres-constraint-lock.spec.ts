import { sql } from '../../../test/csharp';
import { foreignKey, testRule } from '../../../test/lint';
import { postgresConstraintLock } from './postgres-constraint-lock';

testRule(postgresConstraintLock, {
  MEDIUM: [foreignKey(), sql('ALTER TABLE "Users" ADD CONSTRAINT c CHECK (true)')],
  NONE: [sql('ALTER TABLE "Users" ADD CONSTRAINT c CHECK (true) NOT VALID')],
});
