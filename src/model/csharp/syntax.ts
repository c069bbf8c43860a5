/** The part of C# that EF Core's files use, as plain data. Anything else is `other`, with its tokens. */
export type Expression =
  | { readonly kind: 'string'; readonly value: string }
  | { readonly kind: 'literal'; readonly text: string }
  | { readonly kind: 'name'; readonly name: string }
  | { readonly kind: 'array'; readonly items: readonly Expression[] }
  | { readonly kind: 'object'; readonly fields: readonly Argument[] }
  | { readonly kind: 'concat'; readonly parts: readonly Expression[] }
  | { readonly kind: 'other'; readonly text: string }
  | Lambda
  | Invocation;

export interface Argument {
  readonly name: string | null;
  readonly value: Expression;
}

export interface Invocation {
  readonly kind: 'call';
  readonly target: Expression | null;
  readonly method: string;
  readonly typeArguments: readonly string[];
  readonly args: readonly Argument[];
}

export interface Lambda {
  readonly kind: 'lambda';
  readonly parameters: readonly string[];
  readonly body: readonly Statement[];
}

/** Lines count from 1; `start` and `end` are offsets into the parsed text. */
export interface Span {
  readonly line: number;
  readonly start: number;
  readonly end: number;
}

export type Statement = { readonly span: Span } & (
  | { readonly kind: 'expression'; readonly value: Expression }
  | { readonly kind: 'local'; readonly name: string; readonly value: Expression }
  /** Code that may run never or many times: a branch of an `if`, a loop, a `catch`. */
  | { readonly kind: 'guarded'; readonly condition: string; readonly body: readonly Statement[] }
  | { readonly kind: 'other'; readonly text: string }
);

export interface Method {
  readonly name: string;
  readonly parameters: readonly string[];
  readonly body: readonly Statement[];
  readonly span: Span;
}

export interface ClassDeclaration {
  readonly name: string;
  readonly baseName: string | null;
  readonly methods: readonly Method[];
  /** Constants, read-only fields and expression-bodied properties. */
  readonly values: readonly Argument[];
  readonly span: Span;
}

export function stringOf(expression: Expression | undefined): string | null {
  return expression?.kind === 'string' ? expression.value : null;
}

/** The strings among the expressions, looking inside arrays. */
export function stringsOf(expressions: readonly Expression[]): string[] {
  return expressions.flatMap((item) =>
    item.kind === 'array' ? stringsOf(item.items) : item.kind === 'string' ? [item.value] : [],
  );
}

export function isLiteral(expression: Expression | undefined, text: 'true' | 'false' | 'null'): boolean {
  return expression?.kind === 'literal' && expression.text === text;
}

/** Joins parts into one string when they are all known. */
export function concat(parts: readonly Expression[]): Expression {
  return parts.every((part) => part.kind === 'string')
    ? { kind: 'string', value: parts.map((part) => part.value).join('') }
    : { kind: 'concat', parts };
}

/** Splits `a.B().C()` into its root `a` and its calls. */
export function unchain(expression: Expression): { root: Expression | null; calls: Invocation[] } {
  const calls: Invocation[] = [];
  let root: Expression | null = expression;
  for (; root?.kind === 'call'; root = root.target) calls.unshift(root);
  return { root, calls };
}

function renderArguments(args: readonly Argument[], separator: string): string {
  return args.map(({ name, value }) => (name === null ? '' : name + separator) + render(value)).join(', ');
}

/** One spelling for an expression, whatever its layout and comments, so that two can be compared. */
export function render(expression: Expression): string {
  switch (expression.kind) {
    case 'string':
      // A multi-line literal takes its line ends from the checkout.
      return JSON.stringify(expression.value.replaceAll('\r\n', '\n'));
    case 'literal':
    case 'other':
      return expression.text;
    case 'name':
      return expression.name;
    case 'array':
      return `[${expression.items.map(render).join(', ')}]`;
    case 'object':
      return `new { ${renderArguments(expression.fields, ' = ')} }`;
    case 'concat':
      return expression.parts.map(render).join(' + ');
    case 'lambda':
      return `(${expression.parameters.join(', ')}) => { ${expression.body.map(renderStatement).join(' ')} }`;
    case 'call': {
      const { target, method, typeArguments, args } = expression;
      const types = typeArguments.length > 0 ? `<${typeArguments.join(', ')}>` : '';
      return `${target ? `${render(target)}.` : ''}${method}${types}(${renderArguments(args, ': ')})`;
    }
  }
}

export function renderStatement(statement: Statement): string {
  switch (statement.kind) {
    case 'expression':
      return `${render(statement.value)};`;
    case 'local':
      return `var ${statement.name} = ${render(statement.value)};`;
    case 'guarded':
      return `when (${statement.condition}) { ${statement.body.map(renderStatement).join(' ')} }`;
    case 'other':
      return statement.text;
  }
}
