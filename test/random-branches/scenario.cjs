// Draws a branch from a seed: its migrations, what happens to it next, and the databases that should come of that.
const { Draft, START } = require('./draft.cjs');
const { HAND_EDITS, LAYOUTS, sql } = require('./hand-edits.cjs');
const { Migration } = require('./migration.cjs');
const { MODEL_CHANGES, teammateChange } = require('./model-changes.cjs');
const { Rejected } = require('./oracle.cjs');
const { Random, Unfit } = require('./random.cjs');

/** The commands of a branch. Each kind of hand edit meets one from each row in turn, on each provider. */
const PLANS = [
  [['migration']],
  [['rebase-snapshot'], ['rebase-snapshot'], ['rebase-snapshot'], ['rebase-snapshot', 'migration']],
  [['migration'], ['migration', 'migration'], ['migration', 'rebase-snapshot']],
];

/** The later change that is hardest on a kind of hand edit. */
const SORE_SPOTS = {
  renameColumn: 'renameProperty',
  defaultValue: 'length',
  defaultForNulls: 'renameProperty',
  insideCreateTable: 'addProperty',
  indexArgument: 'renameProperty',
  backfill: 'length',
  emptiedUp: 'addProperty',
  keptColumn: 'nullability',
  updateRows: 'renameProperty',
  fillNewColumn: 'dropProperty',
  trigger: 'nullability',
};

const providerOf = (seed) => (seed % 2 === 0 ? 'SQLite' : 'PostgreSQL');

const idAt = (minute, name) => `2026010100${String(minute).padStart(2, '0')}00_${name}`;

/** As test/models/oracle takes it. */
const textsOf = (model, overlay = {}) => [JSON.stringify(model), JSON.stringify(overlay)];

/** Four rows a table, each value its own, and NULLs in the last row. */
const ROWS = Object.entries(START).flatMap(([table, properties]) =>
  [1, 2, 3, 4].map((row) => {
    const values = Object.entries(properties).map(([name, { required, number, references }], at) => {
      if (row === 4 && !required) return 'NULL';
      return references ? row : number ? 100 * at + row : `'${name} of ${table} ${row}'`;
    });
    return `INSERT INTO "${table}" ("${Object.keys(properties).join('", "')}") VALUES (${values.join(', ')})`;
  }),
);

/**
 * Runs a chain on a database that got its rows after the first migration, and then takes it down to `floor`.
 * `down` is the error where that fails, and `midway` is the database after migration `pause`.
 */
async function outcomeOf(oracle, { provider, initial, outside }, assembly, floor, pause) {
  const database = oracle.newDatabase(provider);
  try {
    await populate(database, { initial, outside }, assembly);
    const midway = pause && (await database.migrate(assembly, pause).then(() => database.facts()));
    await database.migrate(assembly);
    const up = await database.facts();
    const down = await database.migrate(assembly, floor).then(
      () => database.facts(),
      (error) => error,
    );
    return { midway, up, down };
  } finally {
    await database.drop();
  }
}

async function populate(database, { initial, outside }, assembly) {
  await database.migrate(assembly, initial.id);
  await database.query(...ROWS, ...outside);
}

/** `first` is the hand edit that the branch must have. */
async function draw(oracle, provider, random, commands, first) {
  const draft = new Draft(random, provider);
  const scaffold = async (id, before, model) =>
    new Migration(id, await oracle.ask('scaffold', provider, { id, before, model }));
  /** Makes the moves, and writes their migration. */
  async function write(id, moves) {
    const before = textsOf(draft.model);
    draft.busy.clear();
    const edits = moves.map((move) => (HAND_EDITS[move] ?? MODEL_CHANGES[move])(draft));
    const migration = await scaffold(id, before, textsOf(draft.model));
    for (const edit of edits) edit?.(migration);
    return { migration, moves, model: structuredClone(draft.model) };
  }
  const some = (moves) =>
    Array.from({ length: random.pick([1, 1, 2]) }, () => random.pick(Object.keys(moves())));

  const initial = await scaffold(idAt(0, 'Initial'), textsOf({}), textsOf(START));
  const count = random.pick([1, 1, 2, 2, 3]);
  const place = Math.floor(random.next() * count);
  const own = [];
  for (let at = 0; at < count; at++) {
    const others = some(() => (first && random.chance(0.4) ? HAND_EDITS : MODEL_CHANGES));
    const moves = first && at === place ? [first, ...others.slice(1)] : others;
    own.push(await write(idAt(at + 1, `Change${'ABC'[at]}`), moves));
    for (const [name, layout] of Object.entries(LAYOUTS))
      if (first && random.chance(0.15)) {
        layout(own[at].migration, draft);
        moves.push(name);
      }
  }

  const scenario = {
    provider,
    initial,
    own,
    outside: own.flatMap(({ migration }) => migration.outside),
    turns: [],
  };
  const chain = [...own];
  let teammate = null;
  for (const command of commands) {
    const turn = { command, moves: [] };
    if (command === 'migration') {
      const before = JSON.stringify(draft.model);
      turn.moves = some(() => MODEL_CHANGES);
      if (first in SORE_SPOTS && random.chance(0.7)) turn.moves[0] = SORE_SPOTS[first];
      chain.push(await write(idAt(10 + chain.length, `Next${chain.length}`), turn.moves));
      if (JSON.stringify(draft.model) === before) throw new Unfit('The model is as it was.');
    } else {
      const { overlay, sql: repair } = teammateChange(draft);
      const [before, model] = [textsOf(START), textsOf(START, overlay)];
      const versions = await Promise.all(
        [idAt(30, 'Theirs'), '20260101000030_Theirs'].map((id) => scaffold(id, before, model)),
      );
      for (const version of versions) version.up.push(...(repair ? [sql(repair)] : []));
      // In the oracle's chain it comes before the branch, whose Designers then know of it.
      teammate = { overlay, migration: versions[0], early: versions[1] };
      turn.teammate = teammate;
    }
    const sources = [initial, ...(teammate ? [teammate.early] : [])].flatMap((each) =>
      Object.values(each.files()),
    );
    for (const { migration, model } of chain) {
      const texts = textsOf(model, teammate?.overlay);
      sources.push(...Object.values(migration.files((await scaffold(migration.id, texts, texts)).designer)));
    }
    const assembly = await oracle.ask('compile', provider, { sources });
    if (!teammate) scenario.assembly ??= assembly;
    scenario.turns.push({
      ...turn,
      model: textsOf(draft.model, teammate?.overlay),
      floor: (teammate?.migration ?? initial).id,
      expected: await outcomeOf(
        oracle,
        scenario,
        assembly,
        (teammate?.early ?? initial).id,
        own.at(-1).migration.id,
      ),
    });
  }
  const sources = [initial, ...own.map(({ migration }) => migration)].flatMap((each) =>
    Object.values(each.files()),
  );
  scenario.assembly ??= await oracle.ask('compile', provider, { sources });
  scenario.isApplied = random.chance(0.5);
  return scenario;
}

/** Draws until the old migrations and the new change run on rows, since only then is there something to keep. */
async function scenarioOf(oracle, seed) {
  // Null is for a branch with no hand edit.
  const kinds = [...Object.keys(HAND_EDITS), null, null];
  const turn = Math.floor(seed / 2);
  const first = kinds[turn % kinds.length];
  const commands = new Random(seed).pick(PLANS[Math.floor(turn / kinds.length) % PLANS.length]);
  for (let attempt = 0; ; attempt++) {
    try {
      return await draw(oracle, providerOf(seed), new Random(`${seed}.${attempt}`), commands, first);
    } catch (error) {
      if (!(error instanceof Unfit || error instanceof Rejected) || attempt === 40) throw error;
    }
  }
}

module.exports = { outcomeOf, populate, providerOf, scenarioOf, textsOf };
