import { lastSegment } from '../../base/text.js';
import { render, renderStatement, unchain } from '../csharp/syntax.js';
import type { Expression, Invocation, Statement } from '../csharp/syntax.js';

/** One fluent call, such as `.HasMaxLength(80)`. */
export interface Call {
  readonly method: string;
  /** `Npgsql` for a call that EF spelt `NpgsqlIndexBuilderExtensions.HasMethod(...)`. */
  readonly provider: string | null;
  readonly typeArguments: readonly string[];
  /** The arguments, without a closing lambda. */
  readonly args: readonly Expression[];
  /** What the closing lambda does with its builder. */
  readonly body: readonly Chain[];
}

/** The calls of one statement, starting from the enclosing builder. */
export type Chain = readonly [Call, ...Call[]];

/** Stands for a statement that is no chain on the builder. Its one argument is the statement's text. */
const STATEMENT = 'statement';

function callOf(invocation: Invocation, provider: string | null): Call {
  const values = invocation.args.slice(provider === null ? 0 : 1).map(({ value }) => value);
  const last = values.at(-1);
  const lambda = last?.kind === 'lambda' ? last : null;
  return {
    method: invocation.method,
    provider,
    typeArguments: invocation.typeArguments,
    args: lambda ? values.slice(0, -1) : values,
    body: lambda ? chainsOf(lambda.body, lambda.parameters[0] ?? '') : [],
  };
}

function callsOf(expression: Expression, builders: ReadonlyMap<string, readonly Call[]>): Call[] | null {
  const { root, calls } = unchain(expression);
  if (root?.kind !== 'name') return null;
  const known = builders.get(root.name);
  if (known) return [...known, ...calls.map((call) => callOf(call, null))];

  // An extension method in its static spelling takes the builder as its first argument.
  const [first, ...rest] = calls;
  const receiver = first?.args[0] && callsOf(first.args[0].value, builders);
  if (!first || !receiver) return null;
  const provider = lastSegment(root.name).replace(
    /(Model|Property|Index|Key|EntityType|Table|Complex\w*?|PrimitiveCollection)?(Builder)?Extensions$/,
    '',
  );
  return [...receiver, callOf(first, provider), ...rest.map((call) => callOf(call, null))];
}

/** Reads statements as chains on `builder`, seeing through local variables and static spellings. */
export function chainsOf(statements: readonly Statement[], builder: string): Chain[] {
  const builders = new Map<string, readonly Call[]>([[builder, []]]);
  return statements.map((statement): Chain => {
    const [head, ...rest] = ('value' in statement ? callsOf(statement.value, builders) : null) ?? [];
    if (!head) {
      const args: Expression[] = [{ kind: 'string', value: renderStatement(statement) }];
      return [{ method: STATEMENT, provider: null, typeArguments: [], args, body: [] }];
    }
    if (statement.kind === 'local') builders.set(statement.name, [head]);
    return [head, ...rest];
  });
}

/** A call's arguments as comparable text. */
export function renderArguments({ typeArguments, args, body }: Call): string {
  return [
    ...typeArguments.map((type) => `<${type}>`),
    ...args.map(render),
    ...(body.length > 0 ? [`{ ${body.map(renderChain).join('; ')} }`] : []),
  ].join(', ');
}

export function renderChain(calls: readonly Call[]): string {
  return calls.map((call) => `${call.method}(${renderArguments(call)})`).join('.');
}
