import { testRule } from '../../../test/lint';
import { unknownStep } from './unknown-step';

testRule(unknownStep, {
  MEDIUM: ['mb.Sql(File.ReadAllText("a.sql"));', 'Scripts.Run(migrationBuilder);'],
  NONE: [['const string a = "SELECT 1";', 'mb.Sql(a);'], 'Console.WriteLine("a");'],
});
