// Changes of the model, for which a migration is left as EF Core writes it.
const { isText } = require('./draft.cjs');
const { renaming } = require('./hand-edits.cjs');

const MODEL_CHANGES = {
  addProperty(draft) {
    const specs = [
      {},
      { length: 90 },
      { required: true },
      { number: true },
      { number: true, required: true },
    ];
    draft.addColumn(draft.random.pick(specs));
  },
  dropProperty(draft) {
    const { table, name } = draft.column();
    delete draft.model[table][name];
  },
  /** EF Core sees a plain rename by itself. A column that was renamed by hand must keep its values in any case. */
  renameProperty(draft) {
    const column = draft.column(({ references }) => !references);
    if (draft.renamed.has(column.spec) && isText(column.spec) && draft.random.chance(0.3))
      return renaming(draft, column);
    draft.renameColumn(column);
  },
  addEntity(draft) {
    draft.addTable({ Name: { required: true }, ParentId: { references: draft.table() } });
  },
  dropEntity(draft) {
    delete draft.model[draft.looseTable()];
  },
  renameEntity(draft) {
    const table = draft.looseTable();
    draft.addTable(draft.model[table]);
    delete draft.model[table];
  },
  /** Only once for a column: a change that is taken back would leave blanks which nobody wants kept. */
  nullability(draft) {
    const { spec } = draft.column((each) => !each.references && !draft.settled.has(each));
    spec.required = !spec.required;
    draft.settled.add(spec);
  },
  length(draft) {
    const { spec } = draft.column(isText);
    spec.length = (spec.length ?? 100) + 20;
  },
  index(draft) {
    const { spec } = draft.column(({ references }) => !references);
    spec.index = !spec.index;
  },
  relation(draft) {
    draft.addColumn({ references: draft.table() });
  },
};

/** What a teammate lays over the model, and the SQL that ends their migration. */
function teammateChange({ random, shared }) {
  return random.pick([
    { overlay: { [shared]: { Theirs: {} } }, sql: `UPDATE "${shared}" SET "Theirs" = 'theirs ' || "Id"` },
    {
      overlay: { [shared]: { Theirs: { number: true, required: true, index: true } } },
      sql: `UPDATE "${shared}" SET "Theirs" = 70 + "Id"`,
    },
    { overlay: { [shared]: { Old: null } } },
    { overlay: { [shared]: { Old: { required: true, length: 99 } } } },
    { overlay: { Teams: { Name: {} } }, sql: `INSERT INTO "Teams" ("Name") VALUES ('blue')` },
  ]);
}

module.exports = { MODEL_CHANGES, teammateChange };
