/** Where the values of a table or column are today, before any migration of the plan has renamed them. */
import { sameName, sameTable } from '../../analysis/account/step.js';
import type { Action } from '../../analysis/account/step.js';
import { textOf } from '../../database/catalog.js';
import type { SchemaObject } from '../../model/database-schema.js';
import { nameIn, tableIn } from '../../sql/names.js';
import type { TableName } from '../../sql/names.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import type { ContextDatabase } from '../context-database.js';
import type { Hazard } from './hazard.js';

export interface TrackedColumn {
  readonly name: string;
  readonly today: SchemaObject;
}

export interface TrackedTable {
  readonly schema: string | null;
  readonly table: string;
  readonly today: TableName;
  readonly columns: readonly TrackedColumn[];
}

export class TodaysNames {
  private tracked: TrackedTable[];

  constructor(
    readonly objects: readonly SchemaObject[],
    private readonly provider: Provider,
  ) {
    this.tracked = objects
      .filter(({ subject }) => subject === 'table')
      .map(({ schema, table }) => ({
        schema,
        table: table ?? '',
        today: { schema, name: table ?? '' },
        columns: objects
          .filter(
            (object) => object.subject === 'column' && object.table === table && object.schema === schema,
          )
          .map((today) => ({ name: today.name ?? '', today })),
      }));
  }

  get tables(): readonly TrackedTable[] {
    return this.tracked;
  }

  tableOf(place: Pick<Action, 'schema' | 'table'>): TrackedTable | undefined {
    const found = this.tracked.filter((table) => sameTable(table, place));
    const schema = place.schema ?? dialectOf(this.provider).defaultSchema;
    const inSchema = found.filter((table) => table.schema === schema);
    return inSchema.find(({ table }) => table === place.table) ?? inSchema[0] ?? found[0];
  }

  follow(step: Action): void {
    const table = this.tableOf(step);
    if (!table) return;
    const isIt = ({ name }: TrackedColumn): boolean => sameName(name, step.name);
    const after: Partial<Record<Action['kind'], TrackedTable[]>> = {
      'drop-table': [],
      'rename-table': [{ ...table, table: step.newName ?? table.table }],
      'drop-column': [{ ...table, columns: table.columns.filter((column) => !isIt(column)) }],
      'rename-column': [
        {
          ...table,
          columns: table.columns.map((column) =>
            isIt(column) ? { ...column, name: step.newName ?? '' } : column,
          ),
        },
      ],
    };
    this.tracked = this.tracked.flatMap((other) => (other === table ? (after[step.kind] ?? other) : other));
  }
}

/** The rows of a table, or with a column those that have a value in it. */
export async function countValues(
  { access }: ContextDatabase,
  provider: Provider,
  { today }: TrackedTable,
  column?: TrackedColumn,
): Promise<Pick<Hazard, 'rows' | 'query'>> {
  const where = column ? ` WHERE ${nameIn(provider, column.today.name ?? '')} IS NOT NULL` : '';
  const from = `FROM ${tableIn(provider, today)}${where}`;
  const [[row] = []] = await access.select([`SELECT count(*) AS found ${from}`]);
  return { rows: Number(textOf(row?.found)), query: `SELECT * ${from}` };
}
