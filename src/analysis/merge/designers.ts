/** Works out, with no build, what a Designer or snapshot should say. */
import { unique } from '../../base/collections.js';
import { lineEndOf, withLineEnds } from '../../base/text.js';
import type { Operation } from '../../model/migration/operations.js';
import { EMPTY_MODEL } from '../../model/model.js';
import type { Model } from '../../model/model.js';
import { readOutline } from '../../model/outline/outline.js';
import type { BlockCache } from '../../model/snapshot/block-cache.js';
import { readModel } from '../../model/snapshot/read-model.js';
import { changesOf } from '../account/changes-of.js';
import { inTable, objectKey, ownerKey, subjectOf, verbOf } from '../changes.js';
import type { Change } from '../changes.js';
import { itemisedChanges } from '../diff.js';
import { unexplained } from '../reach.js';
import { compareUsings, mergeSnapshots } from './merge-snapshots.js';
import { writeList } from './write-parts.js';

/** Only a Designer needs it. */
const MIGRATIONS_USING = /^using Microsoft\.EntityFrameworkCore\.Migrations;/;

/** `shell`, a snapshot or Designer, with the model of `source` in place of its own. Null stands for no model. */
export async function withModelOf(shell: string, source: string | null): Promise<string> {
  if (source === null) return withEmptyModel(shell);
  const outer = await readOutline(shell, 'Designer');
  const inner = await readOutline(withLineEnds(source, lineEndOf(shell)), 'Designer');
  const added = inner.usings.filter((line) => !outer.usings.includes(line) && !MIGRATIONS_USING.test(line));
  const usings = added.length > 0 ? [...outer.usings, ...added].sort(compareUsings) : outer.usings;
  return outer.banner + usings.join('') + writeList({ ...outer.body, parts: inner.body.parts });
}

/** The same file for a model with nothing in it. */
export async function withEmptyModel(text: string): Promise<string> {
  const { banner, usings, body } = await readOutline(text, 'snapshot');
  const stamp = /"ProductVersion",\s*("[^"]*")/.exec(text)?.[1] ?? '""';
  const parts = body.parts.slice(0, 1).map((part) => ({
    ...part,
    list: null,
    text: `modelBuilder.HasAnnotation("ProductVersion", ${stamp});`,
  }));
  return banner + usings.join('') + writeList({ ...body, parts });
}

export interface Written {
  readonly designer: string;
  readonly up: readonly Operation[];
  /** The model's changes that were left out of `Up()` on purpose. They count as if it made them. */
  readonly omitted?: readonly Change[];
  /** Models that it is likely to have been generated from. */
  readonly likely?: readonly string[];
}

/**
 * How many of the changes could not be made to this model. Only the first to each object says what was there
 * before. What no model has, such as an index that was made by hand, counts against all of them alike.
 */
function misfitsOn(model: Model, made: readonly Change[]): number {
  const owners = new Set(made.map(ownerKey));
  const tables = model.tables.filter((table) =>
    owners.has(ownerKey({ kind: 'add-table', ...inTable(table) })),
  );
  const present = itemisedChanges(EMPTY_MODEL, { ...model, tables });
  const [objects, known] = [new Set(present.map(objectKey)), new Set(present.map(ownerKey))];
  const [touched, newTables] = [new Set<string>(), new Set<string>()];
  let count = 0;
  for (const change of made) {
    const { kind, table, newName, newSchema } = change;
    if (!touched.has(objectKey(change)) && !newTables.has(ownerKey(change))) {
      const lacksTable = table !== undefined && kind !== 'add-table' && !known.has(ownerKey(change));
      const isThere = objects.has(objectKey(change));
      if (lacksTable || (subjectOf(change) !== 'seed-row' && isThere === (verbOf(change) === 'add'))) count++;
    }
    touched.add(objectKey(change));
    if (kind === 'rename-column') touched.add(objectKey({ ...change, name: newName }));
    if (kind === 'add-table') newTables.add(ownerKey(change));
    if (kind === 'rename-table') newTables.add(ownerKey({ kind, schema: newSchema, table: newName }));
  }
  return count;
}

/** Replays migrations on the text of a model. */
export class Replay {
  private readonly models = new Map<string, Promise<Model>>();

  constructor(private readonly cache: BlockCache = new Map()) {}

  /**
   * The model that a migration was generated from: the one among `start` and `others` that its `Up()` best leads
   * on from. Null stands for no model.
   */
  async parentOf(
    start: string | null,
    migration: Written,
    others: readonly string[],
  ): Promise<string | null> {
    let parent = { text: start, distance: Infinity };
    const rest = others.filter((other) => other !== migration.designer);
    for (const text of unique([start, ...(migration.likely ?? []), ...rest, null])) {
      const distance = await this.distance(text, migration);
      if (distance < parent.distance) parent = { text, distance };
      if (distance === 0) break;
    }
    return parent.text;
  }

  /** The migration's Designer as it would be had the migration been generated from `start`. */
  async after(start: string | null, migration: Written, others: readonly string[]): Promise<string> {
    return Replay.from(await this.parentOf(start, migration, others), start, migration.designer);
  }

  /** The same for a Designer whose parent is known. */
  static async from(parent: string | null, start: string | null, designer: string): Promise<string> {
    if (parent === start) return designer;
    const inShell = (text: string | null): Promise<string> => withModelOf(designer, text);
    return (await mergeSnapshots(await inShell(parent), await inShell(start), designer, { prefer: 'theirs' }))
      .text;
  }

  /** A parent that is too old does little harm, and one that is too new makes the migration undo others. */
  private async distance(parent: string | null, { designer, up, omitted = [] }: Written): Promise<number> {
    const before = parent === null ? EMPTY_MODEL : await this.modelOf(parent);
    const changes = itemisedChanges(before, await this.modelOf(designer));
    const made = [...up.flatMap(changesOf), ...omitted];
    const stray = unexplained(changes, made);
    const names = new Set(made.map(({ name }) => name?.toLowerCase()));
    // Renaming a table explains all in it, but for a column that no step names.
    const undone = unique([
      ...stray.filter((change) => verbOf(change) === 'drop'),
      ...changes.filter(({ kind, name }) => kind === 'drop-column' && !names.has(name?.toLowerCase())),
    ]);
    // It may be the parent that has them already, or a person who added them, so they only settle a tie.
    const idle = unexplained(made, changes).filter(({ kind }) => kind === 'alter-column');
    return 1000 * (misfitsOn(before, made) + undone.length) + stray.length + idle.length / 1000;
  }

  private modelOf(text: string): Promise<Model> {
    const model = this.models.get(text) ?? readModel(text, { cache: this.cache });
    // A long chain would otherwise keep every model.
    if (this.models.size > 60) this.models.clear();
    this.models.set(text, model);
    return model;
  }
}
