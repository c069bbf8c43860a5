import { sameText } from '../../base/text.js';
import type { Dialect } from '../../sql/dialect.js';
import { sameName, sameTable } from './step.js';
import type { Action, GivenOperation } from './step.js';

interface Done extends Action {
  readonly operation: GivenOperation;
}

/** The tables and columns that a migration has created so far. They hold nothing from before it. */
export class NewObjects {
  private created: Done[] = [];

  constructor(private readonly dialect: Dialect) {}

  hasTableOf(step: Done): boolean {
    return (
      /^DROP TEMP/.test(step.words) ||
      this.created.some((made) => made.kind === 'create-table' && this.isFor(made, step))
    );
  }

  hasColumnOf(step: Done): boolean {
    return this.created.some(
      (made) => made.kind === 'add-column' && sameName(made.name, step.name) && this.isFor(made, step),
    );
  }

  note(step: Done): void {
    const { kind, words, name } = step;
    if (
      (kind === 'create-table' || kind === 'add-column') &&
      !/^(CREATE TABLE|ADD( COLUMN)?) IF NOT/.test(words)
    )
      this.created.push(step);
    // Something old may take the name next.
    else if (/^(drop|rename)-(table|column)$/.test(kind))
      this.created = this.created.filter(
        (made) => !sameTable(made, step) || (name !== null && !sameName(made.name, name)),
      );
  }

  /** Whether `made` is on the step's table, and has run whenever the step does. */
  private isFor(made: Done, step: Done): boolean {
    if (!sameTable(made, step)) return false;
    const conditions = step.operation.conditions ?? [];
    if (!(made.operation.conditions ?? []).every((condition) => conditions.includes(condition))) return false;
    // SQL with no schema goes by the connection's, which is likely the same one. That is not enough to pass over a loss.
    const isLikely =
      [made, step].some(({ operation }) => operation.kind === 'Sql') &&
      !/^(drop-table|drop-column|delete)$/.test(step.kind);
    const { defaultSchema, ignoresSchemas } = this.dialect;
    return (
      isLikely ||
      ignoresSchemas ||
      sameText(made.schema ?? defaultSchema ?? '', step.schema ?? defaultSchema ?? '')
    );
  }
}
