// Plays one seed's branch with a real bin, and judges what comes of it.
const { START } = require('./draft.cjs');
const { differences, Rejected } = require('./oracle.cjs');
const { outcomeOf, populate, scenarioOf, textsOf } = require('./scenario.cjs');

/** What no model of the generator's can hold, and a rebuild of SQLite's therefore undoes. */
const BEYOND_MODEL = /^schema \w+\.(checks|trigger |default of |index ByHand)/;

/** Where the new change undoes a hand edit as a side effect, the edit may also stay as it was. */
function differencesFrom({ midway, up }, actual) {
  const allowed = new Map(up);
  for (const [place, fact] of midway) {
    const isEdit = BEYOND_MODEL.test(place) || (/\.(reference from|index) /.test(place) && up.has(place));
    if (isEdit && actual.get(place) === fact) allowed.set(place, fact);
  }
  return differences(allowed, actual, /^(schema|value) /);
}

async function checkOut(app, { initial, own }) {
  await app.reset();
  app.writeModel('Own', JSON.stringify(START));
  app.writeModel('Overlay', '{}');
  await app.commit(initial);
  await app.git('switch', '--quiet', '--create', 'feature/work');
  for (const { migration, model } of own) {
    app.writeModel('Own', textsOf(model)[0]);
    await app.commit(migration);
  }
}

/** Changes the model, or gives main the teammate's migration. */
async function prepare(app, { model, teammate }) {
  if (!teammate) return app.writeModel('Own', model[0]);
  await app.git('switch', '--quiet', 'main');
  app.writeModel('Overlay', model[1]);
  await app.commit(teammate.migration);
  await app.git('switch', '--quiet', 'feature/work');
}

/** What is wrong with the migrations that the bin left. */
async function faultsOf(oracle, scenario, { model, floor, expected }, files) {
  const { provider, own } = scenario;
  const sources = [...files].filter(([name]) => name.endsWith('.cs')).map(([, text]) => text);
  const assembly = await oracle.ask('compile', provider, { sources });
  const { up, down } = await outcomeOf(oracle, scenario, assembly, floor);
  const faults = differencesFrom(expected, up);
  // A column that Down() puts back has no values, so only the log shows what its hand-written SQL did.
  if (expected.down instanceof Map)
    faults.push(
      ...(down instanceof Map
        ? differences(expected.down, down, /^value Log\[/)
        : [`it fails: ${down.message}`]
      ).map((fault) => `after Down(), ${fault}`),
    );
  if (await oracle.ask('pending', provider, { assembly, model }))
    faults.push('the snapshot is not the model');
  for (const mark of own.flatMap(({ migration }) => migration.marks))
    if (!sources.some((text) => text.includes(mark))) faults.push(`the text "${mark}" is gone`);
  return faults;
}

async function playTurn({ oracle, app, bin, scenario, local }, turn) {
  await prepare(app, turn);
  const [files, before] = [await app.state(), await local.facts()];
  const { exitCode, stdout, stderr } = await app.run(
    process.execPath,
    [bin, turn.command, '--yes', '--json'],
    {
      ConnectionStrings__DefaultConnection: local.connection,
    },
  );
  const after = await local.facts();
  const { error } = stdout.startsWith('{')
    ? JSON.parse(stdout)
    : { error: { code: 'unexpected', message: stderr } };
  if (exitCode !== 0) {
    const why = `${turn.command} exits ${exitCode}: ${error?.message ?? stdout}`;
    const changed = [
      ...(files === (await app.state()) ? [] : ['the files have changed']),
      ...differences(before, after),
    ];
    return { outcome: changed.length > 0 ? 'LOSS' : 'refused', details: [why, ...changed] };
  }
  const faults = await faultsOf(oracle, scenario, turn, app.sources()).catch((failure) => {
    if (failure instanceof Rejected) return [`the new migrations fail: ${failure.message}`];
    throw failure;
  });
  // A local database that had none of the branch has either had all of it now, or been left alone.
  const wasAtStart = [...before.keys()].filter((place) => place.startsWith('history ')).length === 1;
  if (faults.length === 0 && wasAtStart && differences(before, after).length > 0)
    faults.push(...differencesFrom(turn.expected, after).map((fault) => `locally, ${fault}`));
  if (faults.length > 0)
    return { outcome: 'LOSS', details: faults.map((fault) => `${turn.command}: ${fault}`) };
  await app.commit();
  return { outcome: 'kept', details: [] };
}

/** Gives `kept`, `refused` (with the files and the database as they were) or `LOSS`. The branch stays in `app`. */
async function runTrial(oracle, app, bin, seed) {
  const scenario = await scenarioOf(oracle, seed);
  const { provider, own, turns, assembly, isApplied } = scenario;
  const story = [
    ...own.map(({ moves }) => moves.join('+')),
    ...(isApplied ? ['applied'] : []),
    ...turns.map(({ command, moves }) => (moves.length > 0 ? `${command}(${moves.join('+')})` : command)),
  ].join(', ');
  const local = oracle.newDatabase(provider);
  try {
    await checkOut(app, scenario);
    await populate(local, scenario, assembly);
    if (isApplied) await local.migrate(assembly, own.at(-1).migration.id);
    let result;
    for (const turn of turns) {
      result = await playTurn({ oracle, app, bin, scenario, local }, turn);
      if (result.outcome !== 'kept') break;
    }
    const left = [...app.sources().keys()].filter((name) => /(?<!Initial|Theirs)\.Designer\.cs$/.test(name));
    return { seed, provider, story, ...result, migrations: left.length };
  } finally {
    await local.drop();
  }
}

module.exports = { runTrial };
