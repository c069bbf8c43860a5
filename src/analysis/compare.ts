import type { Model } from '../model/model.js';
import { itemisedChanges } from './diff.js';
import type { Level } from './level.js';
import { findClashes, levelOf } from './overlaps.js';
import type { Clash } from './overlaps.js';

export interface Comparison {
  readonly level: Level;
  readonly clashes: readonly Clash[];
}

/** Grades `ours` against `theirs`, both descended from `base`. */
export function compareModels(base: Model, ours: Model, theirs: Model): Comparison {
  const changes = itemisedChanges(base, ours);
  const clashes = findClashes(changes, itemisedChanges(base, theirs));
  return { level: levelOf(changes, clashes), clashes };
}
