import { unreadable } from '../../base/errors.js';
import { lastSegment } from '../../base/text.js';
import { parseClasses } from '../csharp/parser.js';
import { concat, render, renderStatement, unchain } from '../csharp/syntax.js';
import type {
  Argument,
  ClassDeclaration,
  Expression,
  Invocation,
  Method,
  Statement,
} from '../csharp/syntax.js';
import { annotationsOf } from './arguments.js';
import { readBuilderCall } from './builder-calls.js';
import type { Location, Migration, Operation, OperationBody } from './operations.js';

type Values = ReadonlyMap<string, Expression>;

const BUILDER: Expression = { kind: 'name', name: 'migrationBuilder' };

/** Puts the values of constants, locals and parameters in place of their names. */
function substitute(expression: Expression, values: Values): Expression {
  const within = (inner: Expression): Expression => substitute(inner, values);
  const each = (args: readonly Argument[]): Argument[] =>
    args.map(({ name, value }) => ({ name, value: within(value) }));
  switch (expression.kind) {
    case 'name':
      return values.get(expression.name) ?? expression;
    case 'array':
      return { ...expression, items: expression.items.map(within) };
    case 'object':
      return { ...expression, fields: each(expression.fields) };
    case 'concat':
      return concat(expression.parts.map(within));
    case 'call':
      return {
        ...expression,
        target: expression.target && within(expression.target),
        args: each(expression.args),
      };
    case 'lambda': {
      const visible = new Map([...values].filter(([name]) => !expression.parameters.includes(name)));
      const body = expression.body.map((statement) =>
        'value' in statement ? { ...statement, value: substitute(statement.value, visible) } : statement,
      );
      return { ...expression, body };
    }
    default:
      return expression;
  }
}

export interface MigrationPart {
  readonly file: string;
  readonly text: string;
}

/** A class with the members of all its partial declarations. `part` is the file of a method that is in a part. */
interface WholeClass extends ClassDeclaration {
  readonly methods: readonly (Method & { readonly part?: string })[];
}

interface Frame {
  readonly values: Map<string, Expression>;
  readonly conditions: readonly string[];
  /** The helper methods being followed, and the statement that called the first. */
  readonly helpers: readonly Method[];
  readonly calledAt: Location | null;
  readonly part: string | undefined;
}

/** Follows one method, and the helpers of its class that it hands the builder to. */
class OperationReader {
  private readonly constants = new Map<string, Expression>();

  constructor(private readonly declaration: WholeClass) {
    // Twice, because a constant may use one that is declared after it.
    for (const { name, value } of [...declaration.values, ...declaration.values]) {
      if (name !== null) this.constants.set(name, substitute(value, this.constants));
    }
  }

  read(method: WholeClass['methods'][number]): Operation[] {
    const values = new Map(this.constants).set(method.parameters[0] ?? '', BUILDER);
    return this.readStatements(method.body, {
      values,
      conditions: [],
      helpers: [method],
      calledAt: null,
      part: method.part,
    });
  }

  private readStatements(statements: readonly Statement[], frame: Frame): Operation[] {
    return statements.flatMap((statement) => this.readStatement(statement, frame));
  }

  private readStatement(statement: Statement, frame: Frame): Operation[] {
    const location =
      frame.calledAt ?? (frame.part === undefined ? statement.span : { ...statement.span, file: frame.part });
    const operation = (
      body: OperationBody,
      text: string,
      chained: readonly Invocation[] = [],
    ): Operation[] => [
      { ...body, location, text, conditions: frame.conditions, annotations: annotationsOf(chained) },
    ];
    if (statement.kind === 'guarded') {
      return this.readStatements(statement.body, {
        ...frame,
        conditions: [...frame.conditions, statement.condition],
      });
    }
    if (statement.kind === 'other') return operation({ kind: 'Unknown' }, statement.text);

    const value = substitute(statement.value, frame.values);
    const { root, calls } = unchain(value);
    const [call, ...chained] = calls;
    const body = root === BUILDER && call ? readBuilderCall(call, chained) : null;
    if (body && body.kind !== 'Unknown') return operation(body, render(value), chained);

    if (statement.kind === 'local' && (!call || !render(value).includes(render(BUILDER)))) {
      frame.values.set(statement.name, value);
      return [];
    }
    // After an assignment the variable's first value says nothing.
    if (value.kind === 'other') frame.values.delete(/^\w+(?=[+?]*=)/.exec(value.text)?.[0] ?? '');

    const helpers = this.declaration.methods.filter(
      ({ name, parameters }) => name === call?.method && parameters.length === call.args.length,
    );
    const [helper] = helpers;
    const isOwn = root === null || ['this', this.declaration.name].includes(render(root));
    if (
      isOwn &&
      chained.length === 0 &&
      call &&
      helper &&
      helpers.length === 1 &&
      !frame.helpers.includes(helper)
    ) {
      const values = new Map(this.constants);
      call.args.forEach(({ name, value: passed }, at) =>
        values.set(name ?? helper.parameters[at] ?? '', passed),
      );
      return this.readStatements(helper.body, {
        ...frame,
        values,
        helpers: [...frame.helpers, helper],
        calledAt: location,
      });
    }
    return operation({ kind: 'Unknown' }, renderStatement({ ...statement, value }));
  }
}

async function classesIn({ file, text }: MigrationPart, part?: string): Promise<WholeClass[]> {
  const source = text.replace(/^\uFEFF/, '');
  // The declaration of a partial method, whose body is elsewhere.
  const isBodiless = ({ body, span }: Method): boolean => body.length === 0 && source[span.end - 1] === ';';
  return (await parseClasses(source, file)).map((declaration) => ({
    ...declaration,
    methods: declaration.methods
      .filter((method) => !isBodiless(method))
      .map((method) => ({ ...method, part })),
  }));
}

/** The classes of the migration's own file, each joined with its other declarations. */
async function wholeClassesOf(own: MigrationPart, parts: readonly MigrationPart[]): Promise<WholeClass[]> {
  const declarations = await classesIn(own);
  const all = [...declarations];
  for (const part of parts) all.push(...(await classesIn(part, part.file)));
  return declarations.map(({ name, span }) => {
    const pieces = all.filter((other) => other.name === name);
    return {
      name,
      span,
      baseName: pieces.find(({ baseName }) => baseName !== null)?.baseName ?? null,
      methods: pieces.flatMap(({ methods }) => methods),
      values: pieces.flatMap(({ values }) => values),
    };
  });
}

/**
 * Reads the text of a migration's `.cs` file, and of the other files that declare its partial class. Throws an
 * `EfcoreError` when it cannot.
 */
export async function readMigration(
  text: string,
  options: { readonly file?: string; readonly parts?: readonly MigrationPart[] } = {},
): Promise<Migration> {
  const { file = 'migration', parts = [] } = options;
  const declarations = await wholeClassesOf({ file, text }, parts);
  for (const declaration of declarations) {
    const [up, down] = ['Up', 'Down'].map((wanted) =>
      declaration.methods.find(({ name }) => name === wanted),
    );
    if (!up) continue;
    const reader = new OperationReader(declaration);
    return {
      className: declaration.name,
      up: reader.read(up),
      down: down ? reader.read(down) : null,
      hasOwnBase: lastSegment(declaration.baseName ?? 'Migration') !== 'Migration',
      line: declaration.span.line,
    };
  }
  // A base class of the project's own may supply both methods, for example to run a script that an attribute names.
  const heir = declarations.find(
    ({ baseName }) => /Migration/.test(baseName ?? '') && lastSegment(baseName ?? '') !== 'Migration',
  );
  if (heir) {
    const inherited = (method: string): Operation[] => [
      {
        kind: 'Unknown',
        location: heir.span,
        text: `${heir.baseName ?? ''}.${method}(migrationBuilder);`,
        conditions: [],
        annotations: {},
      },
    ];
    return {
      className: heir.name,
      up: inherited('Up'),
      down: inherited('Down'),
      hasOwnBase: true,
      line: heir.span.line,
    };
  }
  throw unreadable(
    file,
    null,
    'it has no Up method, so it is no migration.',
    'Give the migration file itself. If this is one, restore it from git.',
  );
}
