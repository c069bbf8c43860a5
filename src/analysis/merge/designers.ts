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
import { subjectOf, verbOf } from '../changes.js';
import type { Change } from '../changes.js';
import { itemisedChanges } from '../diff.js';
import { Reach, unexplained } from '../reach.js';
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
    const { designer } = migration;
    const parent = await this.parentOf(start, migration, others);
    if (parent === start) return designer;
    const inShell = (text: string | null): Promise<string> => withModelOf(designer, text);
    return (await mergeSnapshots(await inShell(parent), await inShell(start), designer, { prefer: 'theirs' }))
      .text;
  }

  /** A parent that is too old does little harm, and one that is too new makes the migration undo others. */
  private async distance(parent: string | null, { designer, up, omitted = [] }: Written): Promise<number> {
    const changes = itemisedChanges(
      parent === null ? EMPTY_MODEL : await this.modelOf(parent),
      await this.modelOf(designer),
    );
    const made = [...up.flatMap(changesOf), ...omitted];
    const stray = unexplained(changes, made);
    const reach = new Reach(changes);
    const unseen = made.filter((change) => subjectOf(change) !== 'seed-row' && !reach.has(change));
    return 1000 * (unseen.length + stray.filter((change) => verbOf(change) === 'drop').length) + stray.length;
  }

  private modelOf(text: string): Promise<Model> {
    const model = this.models.get(text) ?? readModel(text, { cache: this.cache });
    // A long chain would otherwise keep every model.
    if (this.models.size > 60) this.models.clear();
    this.models.set(text, model);
    return model;
  }
}
