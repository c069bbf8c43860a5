/** Whether a diff of the app's code makes some of the model's changes. It goes by names, so it is only a sign. */
import { unique } from '../base/collections.js';
import { lastSegment } from '../base/text.js';
import type { Model } from '../model/model.js';
import { inTable, ownerKey, subjectOf, verbOf } from './changes.js';
import type { Change } from './changes.js';

const wordsOf = (text: string): string[] => text.split(/[^\p{L}\p{N}_]+/u);

/** What the code calls the changed object. */
function namesOf(change: Change, models: readonly Model[]): string[] {
  const tables = models
    .flatMap((model) => model.tables)
    .filter((table) => ownerKey({ kind: change.kind, ...inTable(table) }) === ownerKey(change));
  const { name, table = '', before = '', after = '' } = change;
  if (name === undefined || subjectOf(change) === 'seed-row')
    return [table, ...tables.flatMap(({ entities }) => entities.map(lastSegment))];
  const used = subjectOf(change) === 'column' ? [name] : wordsOf(`${before} ${after}`);
  const columns = tables.flatMap((one) => one.columns).filter((column) => used.includes(column.name));
  return [name, ...columns.flatMap(({ properties }) => properties.map(lastSegment))];
}

/** `patch` is one file's unified diff, with a line of context. */
function makes(patch: string, change: Change, names: readonly string[]): boolean {
  const hunks = patch
    .split(/^@@.*/m)
    .slice(1)
    .filter((hunk) => wordsOf(hunk).some((word) => names.includes(word)));
  const lines = (sign: string): string[] =>
    hunks.flatMap((hunk) => hunk.split('\n').filter((line) => line.startsWith(sign)));
  const mentions = (sign: string): number =>
    lines(sign)
      .flatMap((line) => wordsOf(line.replace(/\/\/.*/, '')))
      .filter((word) => names.includes(word)).length;
  const ignores = (sign: string): boolean => lines(sign).some((line) => /\b(Ignore|NotMapped)\b/.test(line));
  if (verbOf(change) === 'drop') return mentions('-') > mentions('+') || ignores('+');
  if (verbOf(change) === 'add') return mentions('+') > mentions('-') || ignores('-');
  return hunks.length > 0;
}

/** `models` are those before and after the changes. */
export function isNamedInDiff(
  patches: readonly string[],
  changes: readonly Change[],
  models: readonly Model[],
): boolean {
  const added = changes.filter(({ kind }) => kind === 'add-table').map(ownerKey);
  return changes
    .filter((change) => change.kind === 'add-table' || !added.includes(ownerKey(change)))
    .some((change) => {
      const names = unique(namesOf(change, models));
      return patches.some(
        (patch) => names.some((name) => patch.includes(name)) && makes(patch, change, names),
      );
    });
}
