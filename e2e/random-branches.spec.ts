import { App } from '../test/random-branches/app.cjs';
import { Oracle } from '../test/random-branches/oracle.cjs';
import { providerOf } from '../test/random-branches/scenario.cjs';
import { runTrial } from '../test/random-branches/trial.cjs';
import { describeProvider } from './support/providers';
import { BIN, environment, newFolder } from './support/run';

/** A second rename, edits inside a CreateTable, a rebase of a backfill, and a recreate after a rebase. bench/hand-edits.mjs runs more. */
const SEEDS = [0, 9, 76, 96];

let oracle;
beforeAll(() => {
  oracle = new Oracle(newFolder(), process.env.EFCORE_TEST_POSTGRES, environment());
});
afterAll(() => oracle.stop());

for (const provider of ['SQLite', 'PostgreSQL'])
  describeProvider(provider, 'a random branch with hand edits', () => {
    let app;
    it.each(SEEDS.filter((seed) => providerOf(seed) === provider))('keeps all of seed %i', async (seed) => {
      app ??= new App(newFolder(), provider, environment());
      expect(await runTrial(oracle, app, BIN, seed)).toMatchObject({ outcome: 'kept', details: [] });
    });
  });
