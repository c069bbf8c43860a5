import { lastSegment } from '../../base/text.js';
import { render, stringOf, unchain } from '../csharp/syntax.js';
import type { Expression, Invocation } from '../csharp/syntax.js';
import { annotationsOf, Arguments, NotConstant } from './arguments.js';
import type {
  CheckDefinition,
  ColumnDefinition,
  ForeignKeyDefinition,
  KeyDefinition,
  OperationBody,
} from './operations.js';

const COLUMN = 'type unicode maxLength rowVersion';
const COLUMN_VALUE = 'nullable defaultValue defaultValueSql computedColumnSql';
const OWN_FIELDS = ['name', 'table', 'schema', 'type', 'nullable', 'clrType'];

function columnOf(name: string, args: Arguments, chained: readonly Invocation[]): ColumnDefinition {
  return {
    name,
    clrType: args.call.typeArguments[0] ?? null,
    type: stringOf(args.get('type')),
    nullable: args.flag('nullable'),
    facets: {
      ...args.facets((facet) => (OWN_FIELDS.includes(facet) || /^old[A-Z]/.test(facet) ? null : facet)),
      ...annotationsOf(chained),
    },
  };
}

function oldColumnOf(name: string, args: Arguments, chained: readonly Invocation[]): ColumnDefinition {
  const clrType = args.get('oldClrType');
  const facets = args.facets((argument) => {
    const facet = argument.replace(/^old([A-Z])/, (_, initial: string) => initial.toLowerCase());
    return facet === argument || OWN_FIELDS.includes(facet) ? null : facet;
  });
  return {
    name,
    clrType: clrType ? render(clrType).replace(/^typeof\((.*)\)$/, '$1') : null,
    type: stringOf(args.get('oldType')),
    nullable: args.flag('oldNullable'),
    facets: { ...facets, ...annotationsOf(chained, 'OldAnnotation') },
  };
}

function keyOf(args: Arguments): KeyDefinition {
  return { name: args.string('name'), columns: args.strings('columns') };
}

function checkOf(args: Arguments): CheckDefinition {
  return { name: args.string('name'), sql: args.string('sql') };
}

function foreignKeyOf(args: Arguments): ForeignKeyDefinition {
  const onDelete = args.get('onDelete');
  return {
    ...keyOf(args),
    principalSchema: args.optionalString('principalSchema'),
    principalTable: args.string('principalTable'),
    principalColumns: args.strings('principalColumns'),
    onDelete: onDelete ? lastSegment(render(onDelete)) : 'NoAction',
  };
}

function onTable(args: Arguments, parameter = 'table'): { schema: string | null; table: string } {
  return { schema: args.optionalString('schema'), table: args.string(parameter) };
}

function inSchema(args: Arguments): { schema: string | null; name: string } {
  return { schema: args.optionalString('schema'), name: args.string('name') };
}

function renamed(args: Arguments): { newSchema: string | null; newName: string } {
  return {
    newSchema: args.optionalString('newSchema'),
    newName: args.optionalString('newName') ?? args.string('name'),
  };
}

/** The expressions in a lambda, which must hold nothing else. */
function expressionsIn(lambda: Expression | undefined): Expression[] {
  if (!lambda) return [];
  if (lambda.kind !== 'lambda') throw new NotConstant();
  return lambda.body.map((statement) => {
    if (statement.kind !== 'expression') throw new NotConstant();
    return statement.value;
  });
}

function createTable(args: Arguments): OperationBody {
  const [shape] = expressionsIn(args.get('columns'));
  if (shape?.kind !== 'object') throw new NotConstant();
  // A column whose name is no C# identifier has a member name of its own, which the constraints use.
  const columns = new Map(
    shape.fields.map(({ name: member, value }) => {
      const [call, ...chained] = unchain(value).calls;
      if (call?.method !== 'Column' || member === null) throw new NotConstant();
      const column = new Arguments(call, `${COLUMN} name ${COLUMN_VALUE}`);
      return [member, columnOf(column.optionalString('name') ?? member, column, chained)];
    }),
  );
  const stored = <T extends KeyDefinition>(key: T): T => ({
    ...key,
    columns: key.columns.map((member) => columns.get(member)?.name ?? member),
  });
  const calls = expressionsIn(args.get('constraints')).flatMap((constraint) => unchain(constraint).calls);
  const constraints = (method: string, parameters: string): Arguments[] =>
    calls.filter((call) => call.method === method).map((call) => new Arguments(call, parameters));
  return {
    kind: 'CreateTable',
    ...onTable(args, 'name'),
    columns: [...columns.values()],
    primaryKey: constraints('PrimaryKey', 'name columns').map(keyOf).map(stored)[0] ?? null,
    uniqueConstraints: constraints('UniqueConstraint', 'name columns').map(keyOf).map(stored),
    foreignKeys: constraints(
      'ForeignKey',
      'name columns principalTable principalColumns principalSchema onUpdate onDelete',
    )
      .map(foreignKeyOf)
      .map(stored),
    checkConstraints: constraints('CheckConstraint', 'name sql').map(checkOf),
  };
}

/** The data methods have overloads with column types in mid-list, which only their length tells apart. */
function typed(call: Invocation, plain: string, withTypes: string): Arguments {
  const positional = call.args.filter(({ name }) => name === null).map(({ value }) => value);
  const count = plain.split(' ').length;
  const hasTypes =
    positional.length > count || (positional.length === count && positional.at(-1)?.kind === 'array');
  return new Arguments(call, hasTypes ? withTypes : plain);
}

function read(call: Invocation, chained: readonly Invocation[]): OperationBody {
  const kind = call.method;
  const bind = (parameters: string): Arguments => new Arguments(call, parameters);
  switch (kind) {
    case 'CreateTable':
      return createTable(bind('name columns schema constraints comment'));
    case 'DropTable':
    case 'AlterTable':
      return { kind, ...onTable(bind('name schema'), 'name') };
    case 'RenameTable': {
      const args = bind('name schema newName newSchema');
      return { kind, ...onTable(args, 'name'), ...renamed(args) };
    }
    case 'AddColumn':
    case 'AlterColumn': {
      const old =
        kind === 'AlterColumn' ? ' oldClrType oldType oldUnicode oldMaxLength oldRowVersion oldNullable' : '';
      const args = bind(`name table ${COLUMN} schema ${COLUMN_VALUE}${old}`);
      const name = args.string('name');
      const added = { ...onTable(args), name, column: columnOf(name, args, chained) };
      return kind === 'AddColumn'
        ? { kind, ...added }
        : { kind, ...added, old: oldColumnOf(name, args, chained) };
    }
    case 'RenameColumn': {
      const args = bind('name table newName schema');
      return { kind, ...onTable(args), name: args.string('name'), newName: args.string('newName') };
    }
    case 'DropColumn':
    case 'DropPrimaryKey':
    case 'DropUniqueConstraint':
    case 'DropForeignKey':
    case 'DropCheckConstraint': {
      const args = bind('name table schema');
      return { kind, ...onTable(args), name: args.string('name') };
    }
    case 'AddPrimaryKey':
    case 'AddUniqueConstraint': {
      const args = bind('name table columns schema');
      return { kind, ...onTable(args), ...keyOf(args) };
    }
    case 'AddForeignKey': {
      const args = bind(
        'name table columns principalTable schema principalSchema principalColumns onUpdate onDelete',
      );
      return { kind, ...onTable(args), ...foreignKeyOf(args) };
    }
    case 'AddCheckConstraint':
    case 'CreateCheckConstraint': {
      const args = bind('name table sql schema');
      return { kind: 'AddCheckConstraint', ...onTable(args), ...checkOf(args) };
    }
    case 'CreateIndex': {
      const args = bind('name table columns schema unique filter descending');
      return {
        kind,
        ...onTable(args),
        ...keyOf(args),
        unique: args.flag('unique'),
        filter: args.optionalString('filter'),
      };
    }
    case 'DropIndex': {
      const args = bind('name table schema');
      return { kind, ...inSchema(args), table: args.optionalString('table') };
    }
    case 'RenameIndex': {
      const args = bind('name newName table schema');
      return {
        kind,
        ...inSchema(args),
        table: args.optionalString('table'),
        newName: args.string('newName'),
      };
    }
    case 'EnsureSchema':
    case 'DropSchema':
      return { kind, name: bind('name').string('name') };
    case 'CreateSequence':
    case 'AlterSequence':
    case 'DropSequence':
      return { kind, ...inSchema(bind('name schema')) };
    case 'RestartSequence':
      return { kind, ...inSchema(bind('name startValue schema')) };
    case 'RenameSequence': {
      const args = bind('name schema newName newSchema');
      return { kind, ...inSchema(args), ...renamed(args) };
    }
    case 'AlterDatabase':
      return { kind };
    case 'InsertData': {
      const args = typed(call, 'table columns values schema', 'table columns columnTypes values schema');
      return {
        kind,
        ...onTable(args),
        columns: args.strings('columns'),
        rows: args.rows('values', 'columns'),
      };
    }
    case 'DeleteData': {
      const args = typed(
        call,
        'table keyColumns keyValues schema',
        'table keyColumns keyColumnTypes keyValues schema',
      );
      return {
        kind,
        ...onTable(args),
        keyColumns: args.strings('keyColumns'),
        keys: args.rows('keyValues', 'keyColumns'),
      };
    }
    case 'UpdateData': {
      const args = typed(
        call,
        'table keyColumns keyValues columns values schema',
        'table keyColumns keyColumnTypes keyValues columns columnTypes values schema',
      );
      return {
        kind,
        ...onTable(args),
        keyColumns: args.strings('keyColumns'),
        keys: args.rows('keyValues', 'keyColumns'),
        columns: args.strings('columns'),
        rows: args.rows('values', 'columns'),
      };
    }
    case 'Sql': {
      const args = bind('sql suppressTransaction');
      return { kind, sql: stringOf(args.get('sql')), suppressTransaction: args.flag('suppressTransaction') };
    }
    default:
      return { kind: 'Unknown' };
  }
}

/** Types one call on a `MigrationBuilder`, given the calls chained after it. */
export function readBuilderCall(call: Invocation, chained: readonly Invocation[]): OperationBody {
  try {
    return read(call, chained);
  } catch (error) {
    if (error instanceof NotConstant) return { kind: 'Unknown' };
    throw error;
  }
}
