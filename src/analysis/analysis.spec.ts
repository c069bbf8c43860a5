import fc from 'fast-check';
import { EMPTY_MODEL } from '../model/model';
import { compareModels } from './compare';
import { diffModels } from './diff';
import { LEVELS } from './level';
import { mergeOrder } from './merge-order';

const subset = (names, value) => fc.dictionary(fc.constantFrom(...names), value).map(Object.entries);
const columns = subset(
  ['A', 'B', 'C'],
  fc.record({ type: fc.constantFrom('int', 'text'), nullable: fc.boolean() }),
);
const tableOf = (name, list, more = {}) => ({
  schema: null,
  name,
  entities: [name],
  keys: [],
  indexes: [],
  foreignKeys: [],
  checkConstraints: [],
  seedRows: [],
  facets: {},
  columns: list.map(([column, definition]) => ({
    name: column,
    clrType: 'int',
    properties: [`${name}.${column}`],
    facets: {},
    ...definition,
  })),
  ...more,
});
const modelOf = (...tables) => ({ ...EMPTY_MODEL, tables });
const model = subset(['T', 'U', 'V'], columns).map((tables) =>
  modelOf(...tables.map(([name, list]) => tableOf(name, list))),
);
const check = (property) => fc.assert(property, { seed: 7, numRuns: 300 });

describe('diffModels', () => {
  it('finds nothing in a copy, in any order of tables and columns', () => {
    check(
      fc.property(model, (a) => {
        const reordered = modelOf(
          ...a.tables.toReversed().map((table) => ({ ...table, columns: table.columns.toReversed() })),
        );
        expect(diffModels(a, reordered)).toEqual([]);
      }),
    );
  });

  it('gives the opposite changes in the other direction', () => {
    const opposite = { add: 'drop', drop: 'add', alter: 'alter' };
    const lines = (changes) => changes.map(({ kind, table, name }) => `${kind} ${table} ${name}`).sort();
    check(
      fc.property(model, model, (a, b) => {
        const reversed = diffModels(b, a).map((change) => ({
          ...change,
          kind: change.kind.replace(/^\w+/, (verb) => opposite[verb]),
        }));
        expect(lines(diffModels(a, b))).toEqual(lines(reversed));
      }),
    );
  });

  it('tells renames from drops by the entity and property', () => {
    const before = tableOf('T', [['A', { type: 'int' }]]);
    const after = { ...before, schema: 's', name: 'U', columns: [{ ...before.columns[0], name: 'B' }] };
    expect(diffModels(modelOf(before), modelOf(after))).toMatchObject([
      { kind: 'rename-table', table: 'T', newName: 'U', newSchema: 's' },
      { kind: 'rename-column', table: 'T', name: 'A', newName: 'B' },
    ]);
  });

  it('sees no change in a renamed class, or in store types that EF Core 2 left out', () => {
    const before = tableOf('T', [['A', { type: null }]]);
    expect(
      diffModels(modelOf(before), modelOf(tableOf('T', [['A', { type: 'int' }]], { entities: ['Other'] }))),
    ).toEqual([]);
  });

  it('does not call a table dropped when it is only excluded from migrations', () => {
    const excluded = { ...EMPTY_MODEL, excludedTables: [{ schema: null, name: 'T' }] };
    expect(diffModels(modelOf(tableOf('T', [])), excluded)).toMatchObject([{ kind: 'alter-table' }]);
  });
});

describe('compareModels', () => {
  it('finds the same clashes from either side', () => {
    const places = ({ clashes }) => clashes.map(({ level, table, column }) => [level, table, column]);
    check(
      fc.property(
        model,
        model,
        model,
        (base, a, b) =>
          void expect(places(compareModels(base, a, b))).toEqual(places(compareModels(base, b, a))),
      ),
    );
  });

  const int = { type: 'int', nullable: true };
  const text = { type: 'text', nullable: false };
  const table = (columns, more = {}) => modelOf(tableOf('T', Object.entries(columns), more));
  const indexed = { indexes: [{ name: 'IX', unique: false, columns: ['A'], facets: {} }] };
  it.each([
    [table({}), table({ A: int }), table({ B: text }), 'add column A int NULL', 'add column B text NOT NULL'],
    [table({ A: int }), table({}), table({ A: text }), 'drop column A', 'text NOT NULL'],
    [table({ A: int }), table({}), table({ A: int }, indexed), 'drop column A', 'add index IX INDEX (A)'],
    [table({}), modelOf(), table({ B: int }), 'drop table', 'add column B int NULL'],
    [
      modelOf(),
      table({ A: int, B: int }),
      table({ A: int, B: text }),
      'column B int NULL',
      'column B text NOT NULL',
    ],
    [
      modelOf(),
      table({ A: int, B: int }),
      table({ A: int }),
      'column B int NULL',
      'nothing that the other lacks',
    ],
    [modelOf(), table({ A: int }), table({ A: int }), 'the same definition', 'the same definition'],
  ])('gives both definitions (%#)', (base, a, b, ours, theirs) => {
    expect(compareModels(base, a, b).clashes).toMatchObject([{ ours, theirs }]);
  });

  it('has a definition for each side of any clash', () => {
    check(
      fc.property(model, model, model, (base, a, b) =>
        compareModels(base, a, b).clashes.every(({ ours, theirs }) => ours && theirs),
      ),
    );
  });

  it('blocks exactly when both sides change one table', () => {
    check(
      fc.property(model, model, model, (base, a, b) => {
        const [ours, theirs] = [a, b].map((side) => diffModels(base, side).map(({ table }) => table));
        const levels =
          ours.length === 0
            ? ['NONE']
            : ours.some((table) => theirs.includes(table))
              ? ['HIGH', 'CRITICAL']
              : ['LOW'];
        expect(levels).toContain(compareModels(base, a, b).level);
      }),
    );
  });
});

describe('mergeOrder', () => {
  const candidates = fc
    .array(
      fc.record({
        targetRisk: fc.constantFrom(...LEVELS),
        hotfix: fc.boolean(),
        firstMigration: fc.constantFrom(null, '1', '2'),
        base: fc.nat(20),
      }),
      { maxLength: 8 },
    )
    .map((list) =>
      list.map(({ base, ...rest }, at) => ({
        ...rest,
        name: `b${at}`,
        bases: base < at ? [`b${base}`] : [],
      })),
    );

  it('puts each branch after its base, whatever order they come in', () => {
    check(
      fc.property(candidates, (list) => {
        const order = mergeOrder(list);
        expect(mergeOrder(list.toReversed())).toEqual(order);
        expect(order.toSorted()).toEqual(list.map(({ name }) => name));
        for (const { name, bases } of list)
          for (const base of bases) expect(order.indexOf(base)).toBeLessThan(order.indexOf(name));
      }),
    );
  });

  it('ends for branches that are stacked in a circle', () => {
    const branch = (name, base) =>
      ({ name, bases: [base], targetRisk: 'LOW', hotfix: false, firstMigration: null }) as const;
    expect(mergeOrder([branch('b', 'a'), branch('a', 'b')])).toEqual(['a', 'b']);
  });
});
