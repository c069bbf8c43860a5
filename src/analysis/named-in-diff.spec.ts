import { modelText } from '../../test/csharp';
import { readModel } from '../model/snapshot/read-model';
import { itemisedChanges } from './diff';
import { isNamedInDiff } from './named-in-diff';

const FULL = { User: ['Fax', 'HasIndex("Fax")'], Audit: [] };
const [NO_TABLE, NO_INDEX] = [{ User: FULL.User }, { ...FULL, User: ['Fax'] }];

it.each([
  [FULL, NO_TABLE, '-public DbSet<Audit> Trail { get; set; }', true],
  [FULL, NO_TABLE, '-public DbSet<Audit> Trail;\n+// public DbSet<Audit> Trail;', true],
  [FULL, NO_TABLE, '+model.Ignore<Audit>();', true],
  [FULL, NO_TABLE, '+[NotMapped]\n public class Audit', true],
  [FULL, NO_INDEX, '-b.HasIndex(user => user.Fax);', true],
  [NO_TABLE, FULL, '+public DbSet<Audit> Trail { get; set; }', true],
  [FULL, NO_TABLE, '+var audit = new Audit();', false],
  [FULL, NO_TABLE, '-Audit a;\n+Audit b;', false],
  [FULL, NO_TABLE, '-AuditLog a;', false],
  [NO_TABLE, FULL, '+public int Id { get; set; }', false],
])('case %#', async (before, after, lines, expected) => {
  const [from, to] = await Promise.all([before, after].map((tables) => readModel(modelText(tables))));
  const patch = `--- a/Audit.cs\n+++ b/Audit.cs\n@@ -1 +1 @@ class Audit\n${lines}\n`;
  expect(isNamedInDiff([patch], itemisedChanges(from, to), [from, to])).toBe(expected);
});
