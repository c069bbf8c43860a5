/** A real database beside the stages of its contexts, each of which answers only for what it makes. */
import type { Change } from '../../analysis/changes.js';
import { diffSchemas, withoutContents } from '../../analysis/schema-diff.js';
import type { SchemaDifference } from '../../analysis/schema-diff.js';
import { matchSchemas } from '../../analysis/schema-match.js';
import type { Spelt } from '../../analysis/schema-match.js';
import { getOrAdd } from '../../base/collections.js';
import type { Session } from '../../deployment/session.js';
import { leftDefaultsIn } from '../../deployment/squashes.js';
import { pathOfObject } from '../../model/database-schema.js';
import type { SchemaObject } from '../../model/database-schema.js';
import type { Model } from '../../model/model.js';
import { designerModelOf } from './designer-model.js';
import type { Stages } from './stages.js';

export interface Differences {
  /** From what should be there to what is. */
  readonly differences: readonly Change[];
  readonly ignored: readonly Change[];
}

const changesIn = (differences: readonly SchemaDifference[]): Change[] =>
  withoutContents(differences).map(({ change }) => change);

/** A migration makes these only where they are missing, and none takes them away. */
const isShared = ({ object }: Spelt): boolean =>
  object.subject === 'schema' || object.subject === 'extension';

function hasDefault({ tables }: Model, { schema, table, name }: SchemaObject): boolean {
  return tables
    .filter((one) => one.name === table && (one.schema === null || schema === null || one.schema === schema))
    .flatMap(({ columns }) => columns)
    .some(({ facets, ...column }) => column.name === name && (facets.defaultValue ?? facets.defaultValueSql));
}

export class Comparison {
  private readonly made = new Map<Stages, { keys: Set<string>; owners: Set<string> }>();

  constructor(
    private readonly session: Session,
    private readonly all: readonly Stages[],
    private readonly actual: readonly Spelt[],
  ) {}

  /** What no migration of any context makes, at any stage, and is in none of their tables. */
  get extra(): Change[] {
    const strangers = this.actual.filter((one) => !this.all.some((stages) => this.isOf(stages, one)));
    const objects = strangers.map(({ object }) => object);
    return changesIn(diffSchemas([], objects));
  }

  hasNothingOf(stages: Stages): boolean {
    return !this.actual.some((one) => !isShared(one) && this.isOf(stages, one));
  }

  async at(stages: Stages, id: string): Promise<Differences> {
    const own = await this.with(stages, id, stages.after.get(id) ?? []);
    const end = [...(this.all.at(-1)?.after.values() ?? [])].at(-1);
    if (own.differences.length === 0 || id !== stages.migrations.at(-1) || !end) return own;
    // A later context may have changed one of its tables.
    const last = await this.with(stages, id, end);
    return last.differences.length === 0 ? last : own;
  }

  /** The migrations after which the schema is this one, oldest first. */
  async matching(stages: Stages): Promise<string[]> {
    const ids: string[] = [];
    for (const id of stages.after.keys())
      if ((await this.at(stages, id)).differences.length === 0) ids.push(id);
    return ids;
  }

  private async with(stages: Stages, id: string, schema: readonly Spelt[]): Promise<Differences> {
    const { context } = stages.db;
    const expected = schema.filter((one) => this.isOf(stages, one));
    const keys = new Set(expected.map(({ key }) => key));
    const actual = this.actual.filter((one) => (isShared(one) ? keys.has(one.key) : this.isOf(stages, one)));
    const left = leftDefaultsIn(this.session, context);
    const compare = (isFiller: (column: SchemaObject) => boolean): Differences => {
      const { differences, ignored } = matchSchemas(expected, actual, (column, side) =>
        side === 'expected' ? isFiller(column) : left.includes(pathOfObject(column)),
      );
      return { differences: changesIn(differences), ignored: changesIn(ignored) };
    };
    const strict = compare(() => false);
    if (!strict.differences.some(({ kind }) => kind === 'alter-column')) return strict;
    const model = await designerModelOf(this.session, context, id);
    return model ? compare((column) => !hasDefault(model, column)) : strict;
  }

  /** Also true of what only an earlier or a later stage has: a migration would trip on it. */
  private isOf(stages: Stages, { key, owner }: Spelt): boolean {
    const { keys, owners } = this.madeBy(stages);
    return (
      keys.has(key) || (owners.has(owner) && !this.all.some((other) => this.madeBy(other).keys.has(key)))
    );
  }

  private madeBy(stages: Stages): { keys: Set<string>; owners: Set<string> } {
    return getOrAdd(this.made, stages, () => {
      const [keys, owners] = [new Set<string>(), new Set<string>()];
      const before = new Set(stages.start.flatMap(({ key, owner }) => [key, owner]));
      for (const schema of stages.after.values())
        for (const { key, owner } of schema) {
          if (!before.has(key)) keys.add(key);
          if (!before.has(owner)) owners.add(owner);
        }
      return { keys, owners };
    });
  }
}
