/**
 * EF Core looks the columns of `InsertData`, `UpdateData` and `DeleteData` up in the model at the end of the migration.
 * Where they are gone by then, the call must name their types itself.
 */
import type { Operation } from '../../model/migration/operations.js';
import type { Passage } from '../../model/migration/source.js';
import type { Column, Model } from '../../model/model.js';

export type RowsOperation = Extract<Operation, { kind: `${'Insert' | 'Update' | 'Delete'}Data` }>;

const literal = (text: string): string => JSON.stringify(text);
const texts = (items: readonly string[]): string => `new[] { ${items.map(literal).join(', ')} }`;
const grid = (rows: readonly (readonly string[])[]): string =>
  `new object[,] { ${rows.map((row) => `{ ${row.join(', ')} }`).join(', ')} }`;

/** The white space that begins the lines of a statement's arguments. */
export const breakIn = ({ text }: Passage): string => /^[^(]*\((\r?\n[ \t]*)/.exec(text)?.[1] ?? '';

/** The call with its types, or null when one is not known. `lead` begins each argument. */
export function typedCall(
  operation: RowsOperation,
  typeOf: (column: string) => string | null,
  lead: string,
): string | null {
  const group = (
    names: readonly string[],
    rows: readonly (readonly string[])[],
    labels: string,
  ): string[] => {
    const types = names.flatMap((name) => typeOf(name) ?? []);
    const values = [texts(names), texts(types), grid(rows)];
    return types.length < names.length
      ? ['']
      : labels.split(' ').map((label, at) => `${label}: ${values[at] ?? ''}`);
  };
  const args = [
    ...(operation.schema === null ? [] : [`schema: ${literal(operation.schema)}`]),
    `table: ${literal(operation.table)}`,
    ...('keys' in operation
      ? group(operation.keyColumns, operation.keys, 'keyColumns keyColumnTypes keyValues')
      : []),
    ...('rows' in operation ? group(operation.columns, operation.rows, 'columns columnTypes values') : []),
  ];
  return args.includes('')
    ? null
    : `migrationBuilder.${operation.kind}(${lead}${args.join(`,${lead || ' '}`)});`;
}

/** `end` is the model that the statements lead to, and `others` those on the way. */
export function withRowTypes(passages: readonly Passage[], end: Model, others: readonly Model[]): Passage[] {
  return passages.map((passage) => {
    const { operation } = passage;
    if (!operation || !('rows' in operation || 'keys' in operation) || /[cC]olumnTypes?:/.test(passage.text))
      return passage;
    const columnIn = ({ tables }: Model, column: string): Column | undefined =>
      tables
        .find(({ schema, name }) => name === operation.table && (operation.schema ?? schema) === schema)
        ?.columns.find(({ name }) => name === column);
    const names = [
      ...('keys' in operation ? operation.keyColumns : []),
      ...('rows' in operation ? operation.columns : []),
    ];
    if (names.every((name) => columnIn(end, name))) return passage;
    const typeOf = (name: string): string | null =>
      [...others, end].map((model) => columnIn(model, name)?.type).find((type) => typeof type === 'string') ??
      null;
    return { ...passage, text: typedCall(operation, typeOf, breakIn(passage)) ?? passage.text };
  });
}
