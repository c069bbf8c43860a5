import { lastSegment } from '../../base/text.js';
import { isLiteral, render, stringOf } from '../csharp/syntax.js';
import type { Expression, Invocation } from '../csharp/syntax.js';
import type { Facets } from '../model.js';

/** Thrown when an argument that identifies an operation is missing or is computed at run time. */
export class NotConstant extends Error {}

/** `x => x.Id` and `x => new { x.A, x.B }`, as the constraints of `CreateTable` name their columns. */
function selectedMembers(expression: Expression): string[] {
  if (expression.kind === 'name') return [lastSegment(expression.name)];
  if (expression.kind === 'object') return expression.fields.flatMap(({ value }) => selectedMembers(value));
  throw new NotConstant();
}

/** The arguments of a call by parameter name, whether they were passed by name or by position. */
export class Arguments {
  private readonly values = new Map<string, Expression>();

  /** `parameters` lists the method's parameters in order. Overloads' `column` and `columns` are one name here. */
  constructor(
    readonly call: Invocation,
    parameters: string,
  ) {
    const names = parameters.split(' ');
    call.args.forEach(({ name, value }, position) => {
      const plural = name !== null && names.includes(`${name}s`);
      this.values.set(plural ? `${name}s` : (name ?? names[position] ?? `argument${position}`), value);
    });
  }

  get(name: string): Expression | undefined {
    const value = this.values.get(name);
    return isLiteral(value, 'null') ? undefined : value;
  }

  string(name: string): string {
    const value = stringOf(this.get(name));
    if (value === null) throw new NotConstant();
    return value;
  }

  optionalString(name: string): string | null {
    return this.get(name) ? this.string(name) : null;
  }

  flag(name: string): boolean {
    return isLiteral(this.get(name), 'true');
  }

  strings(name: string): string[] {
    const value = this.get(name);
    if (!value) return [];
    if (value.kind === 'lambda') {
      return value.body.flatMap((statement) =>
        'value' in statement ? selectedMembers(statement.value) : [],
      );
    }
    return (value.kind === 'array' ? value.items : [value]).map((item) => {
      if (item.kind !== 'string') throw new NotConstant();
      return item.value;
    });
  }

  /** Values for the columns in argument `columns`, given as one value, one row, one column or a table. */
  rows(name: string, columns: string): string[][] {
    const value = this.values.get(name);
    if (!value) throw new NotConstant();
    if (value.kind !== 'array') return [[render(value)]];
    if (this.get(columns)?.kind !== 'array') return value.items.map((item) => [render(item)]);
    const width = this.strings(columns).length;
    const isTable = value.items.every((item) => item.kind === 'array' && item.items.length === width);
    return (isTable ? value.items : [value]).map((row) =>
      row.kind === 'array' ? row.items.map(render) : [],
    );
  }

  /** The arguments that `rename` gives a name, as C# text. */
  facets(rename: (name: string) => string | null): Facets {
    return Object.fromEntries(
      [...this.values].flatMap(([name, value]) => {
        const facet = rename(name);
        return facet === null || isLiteral(value, 'null') ? [] : [[facet, render(value)]];
      }),
    );
  }
}

/** What `.Annotation(name, value)` calls, or `.OldAnnotation` ones, add to an operation. */
export function annotationsOf(calls: readonly Invocation[], method = 'Annotation'): Facets {
  return Object.fromEntries(
    calls.flatMap(({ method: called, args: [name, value] }) =>
      called === method && name && value
        ? [[stringOf(name.value) ?? render(name.value), render(value.value)]]
        : [],
    ),
  );
}
