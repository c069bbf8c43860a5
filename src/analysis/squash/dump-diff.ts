import { groupBy, sameItems } from '../../base/collections.js';
import type { DumpEntry } from '../../model/dump.js';

export interface DumpDifference {
  readonly what: string;
  readonly wanted: DumpEntry | null;
  readonly present: DumpEntry | null;
}

/** The object's own name, without its schema, table or parameters. */
export const nameOfEntry = ({ what }: DumpEntry): string =>
  what.replace(/\(.*/s, '').split(/[ .]/).at(-1) ?? '';

/** Those with a `wanted` entry come first, in its dump's order. The order of columns counts in tables that are not in `start`. */
export function diffDumps(
  wanted: readonly DumpEntry[],
  present: readonly DumpEntry[],
  start: ReadonlySet<string>,
): DumpDifference[] {
  const left = groupBy(present, ({ what }) => what);
  const differences = wanted.flatMap((entry): DumpDifference[] => {
    const { what, text, columns = [] } = entry;
    const twin = left.get(what)?.shift() ?? null;
    const isSame = twin?.text === text && (start.has(what) || sameItems(twin.columns ?? [], columns));
    return isSame ? [] : [{ what, wanted: entry, present: twin }];
  });
  return [
    ...differences,
    ...[...left.values()].flat().map((entry) => ({ what: entry.what, wanted: null, present: entry })),
  ];
}

export const describeDifference = ({ what, wanted, present }: DumpDifference): string =>
  `${what} would ${wanted && present ? 'change' : wanted ? 'be lost' : 'be new'}`;
