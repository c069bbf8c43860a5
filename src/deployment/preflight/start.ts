/** The forecast before the first statement: the database as it is. */
import type { Enforcement } from '../../database/enforcement.js';
import type { SchemaObject } from '../../model/database-schema.js';
import { tableIn } from '../../sql/names.js';
import type { Provider } from '../../sql/providers.js';
import { readSql } from '../../sql/syntax/read-sql.js';
import type { Statement } from '../../sql/syntax/statement.js';
import { wordsOf } from '../../sql/syntax/words.js';
import { newTable } from './change-tables.js';
import { Forecast } from './forecast.js';

export function startFrom(
  provider: Provider,
  rules: Enforcement,
  objects: readonly SchemaObject[],
): Forecast {
  const forecast = new Forecast(provider, rules);
  const spelling = { provider, lowersNames: rules.lowersNames };
  const read = ({ create }: SchemaObject): Statement | undefined =>
    readSql(create ?? '', spelling)[0]?.statements?.[0];

  for (const object of objects.filter(({ subject }) => subject === 'table')) {
    const [name, created] = [{ schema: object.schema, name: object.table ?? '' }, read(object)];
    if (created?.kind !== 'create-table' || rules.isOutside(name)) {
      forecast.unfollowed.add(name.name.toLowerCase());
      continue;
    }
    const table = newTable(forecast, { ...created, table: name }, '');
    Object.assign(table, {
      constraints: [...created.constraints],
      isEmpty: false,
      origin: Symbol(name.name),
    });
    forecast.setRows(table, tableIn(provider, name));
    for (const column of table.columns) column.origin = Symbol(column.name);
  }

  for (const object of objects) {
    const { subject, schema, name, create } = object;
    const table = object.table === null ? undefined : forecast.find({ schema, name: object.table });
    if (create === null || name === null) continue;
    if (subject === 'view' || subject === 'trigger' || subject === 'policy') {
      const kind = subject === 'view' ? 'view' : 'trigger';
      forecast.dependants.push({ kind, name, on: table ?? null, words: wordsOf(create, spelling) });
    }
    if (subject === 'view' || (subject === 'index' && !table)) forecast.unfollowed.add(name.toLowerCase());
    if (!table || !/^(key|index|foreign-key|check-constraint)$/.test(subject)) continue;
    // MySQL has them all in the table's own statement.
    if (table.constraints.some((known) => known.name === name) && !rules.sharesIndexNames) continue;
    const added = read(object);
    if (added?.kind === 'add-constraint') table.constraints.push(added.constraint);
    else table.shapeDoubt = `the definition of ${name} was not read`;
  }

  for (const name of rules.obscured ?? []) {
    const table = forecast.find(name);
    if (table)
      table.rowsDoubt =
        table.shapeDoubt = `${name.name} has rows or constraints that a query does not show as they are`;
  }
  forecast.viewed = (rules.viewed ?? []).flatMap(({ view, table: name, column }) => {
    const table = forecast.find(name);
    return table ? { view, table, column: forecast.columnOf(table, column) } : [];
  });
  return forecast;
}
