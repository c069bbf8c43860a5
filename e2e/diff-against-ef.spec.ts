import fc from 'fast-check';
import { accountOf } from '../src/analysis/account/account';
import { objectKey } from '../src/analysis/changes';
import { itemisedChanges } from '../src/analysis/diff';
import { readMigration } from '../src/model/migration/read-migration';
import { readModel } from '../src/model/snapshot/read-model';
import { useScaffolder } from './support/scaffolder';

const scaffold = useScaffolder();

const text = fc.record({
  length: fc.constantFrom(null, 10, 20),
  required: fc.boolean(),
  index: fc.boolean(),
});
const link = fc.record({ references: fc.constantFrom('Users', 'Orders'), required: fc.boolean() });
const entity = fc.record({
  check: fc.constantFrom(null, '"Id" > 0', '"Id" > 1'),
  // EF Core guesses a rename between like columns, which no snapshot shows. With these, at most one is a match.
  properties: fc.record({ Name: text, OwnerId: link }, { requiredKeys: [] }),
});
const model = fc.record(
  { Users: entity, Orders: entity, Carts: entity },
  { requiredKeys: ['Users', 'Orders'] },
);

it("finds between two snapshots the very objects that EF Core's migration touches", async () => {
  await fc.assert(
    fc.asyncProperty(model, model, async (before, after) => {
      const [start, step] = [await scaffold('1_Start', {}, before), await scaffold('2_Step', before, after)];
      const ours = itemisedChanges(await readModel(start.snapshot), await readModel(step.designer));
      const { up } = await readMigration(step.migration);
      // EF Core drops and adds a foreign key again around a change to its column, though the key stays the same.
      const rebuilt = (change) =>
        change.kind.endsWith('-foreign-key') &&
        ours.some(
          ({ kind, table, name }) => kind === 'alter-column' && table === change.table && name === 'OwnerId',
        );
      const keys = (changes) =>
        [...new Set(changes.filter((change) => !rebuilt(change)).map(objectKey))].sort();
      expect(keys(ours)).toEqual(keys(accountOf(up, null).modelChanges));
    }),
    { seed: 20261221, numRuns: 100 },
  );
});
