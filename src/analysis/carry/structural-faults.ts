import type { Operation } from '../../model/migration/operations.js';
import type { Model } from '../../model/model.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf } from '../account/account.js';
import { pathOfStep } from '../account/step.js';

const keyOf = (name: string | null): string => name?.toLowerCase() ?? '';

/** Columns by table. Raw SQL often leaves the schema out, so it is left out here too unless two tables need it. */
class Structure {
  private readonly tables = new Map<string, Set<string>>();

  constructor(model: Model) {
    for (const { schema, name, columns } of [
      ...model.tables,
      ...model.excludedTables.map((table) => ({ ...table, columns: [] })),
    ])
      this.set(schema, name, new Set(columns.map((column) => keyOf(column.name))));
  }

  private find(schema: string | null, table: string | null): string | undefined {
    const key = `${keyOf(schema)}\0${keyOf(table)}`;
    if (schema !== null || this.tables.has(key)) return this.tables.has(key) ? key : undefined;
    return [...this.tables.keys()].find((other) => other.endsWith(key));
  }

  get(schema: string | null, table: string | null): Set<string> | undefined {
    return this.tables.get(this.find(schema, table) ?? '');
  }

  set(schema: string | null, table: string | null, columns: Set<string>): void {
    this.tables.set(`${keyOf(schema)}\0${keyOf(table)}`, columns);
  }

  delete(schema: string | null, table: string | null): void {
    this.tables.delete(this.find(schema, table) ?? '');
  }
}

/** What goes wrong with tables and columns when the operations run on `start`, or is missing of `end` afterwards. */
export function structuralFaults(
  start: Model,
  operations: readonly Operation[],
  end: Model,
  provider: Provider | null,
): string[] {
  const structure = new Structure(start);
  const faults: string[] = [];
  for (const step of accountOf(operations, provider).steps) {
    const { kind, schema, table, name, newName, operation, reads } = step;
    if (table === null) continue;
    const columns = structure.get(schema, table);
    const fault = (words: string, column: string | null = null): void => {
      if (operation.kind !== 'Sql' && operation.conditions.length === 0)
        faults.push(`${pathOfStep(step, column)} ${words}`);
    };
    if (kind === 'create-table') {
      if (columns) fault('is created although it is already there');
      const created =
        operation.kind === 'CreateTable' ? operation.columns.map((column) => keyOf(column.name)) : [];
      structure.set(schema, table, new Set(created));
    } else if (!columns) fault('is changed although it is not there');
    else if (kind === 'drop-table' || kind === 'rename-table') {
      structure.delete(schema, table);
      if (kind === 'rename-table')
        structure.set(('newSchema' in operation ? operation.newSchema : null) ?? schema, newName, columns);
    } else if (kind.endsWith('-column')) {
      const isThere = columns.has(keyOf(name));
      if (isThere === (kind === 'add-column'))
        fault(
          isThere ? 'is added although it is already there' : 'is changed although it is not there',
          name,
        );
      if (kind === 'drop-column' || kind === 'rename-column') columns.delete(keyOf(name));
      if (kind === 'rename-column' && columns.has(keyOf(newName)))
        fault('is added although it is already there', newName);
      if (kind !== 'drop-column') columns.add(keyOf(newName ?? name));
    } else if (kind === 'create-index' || kind === 'add-foreign-key') {
      const used = reads.flatMap((read) => (read.as === 'columns' ? read.columns : []));
      for (const column of used.filter((own) => !columns.has(keyOf(own))))
        fault('is used although it is not there', column);
    }
    for (const read of reads)
      if (read.as === 'principal' && !structure.get(read.schema, read.table))
        fault(`points at ${read.table}, which is not there`);
  }
  for (const { schema, name: table, columns } of end.tables) {
    for (const name of [...(structure.get(schema, table) ?? [])].filter(
      (left) => !columns.some((column) => keyOf(column.name) === left),
    ))
      faults.push(`${pathOfStep({ schema, table }, name)} is not in the model, and no step drops it`);
    for (const { name } of columns.filter((column) => !structure.get(schema, table)?.has(keyOf(column.name))))
      faults.push(`${pathOfStep({ schema, table }, name)} is in the model, and no step creates it`);
  }
  return faults;
}
