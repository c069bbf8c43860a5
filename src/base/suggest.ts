import { best } from './collections.js';

function distance(a: string, b: string): number {
  let row = Array.from({ length: b.length + 1 }, (_, index) => index);
  for (let i = 0; i < a.length; i++) {
    const next = [i + 1];
    for (let j = 0; j < b.length; j++) {
      next.push(Math.min((row[j + 1] ?? 0) + 1, (next[j] ?? 0) + 1, (row[j] ?? 0) + Number(a[i] !== b[j])));
    }
    row = next;
  }
  return row.at(-1) ?? 0;
}

/** ` Did you mean x?` for the known word nearest to a misspelt one, or '' when none is near. */
export function didYouMean(word: string, known: Iterable<string>): string {
  const from = (candidate: string): number => distance(word.toLowerCase(), candidate.toLowerCase());
  const nearest = best(known, (candidate) => -from(candidate));
  return nearest !== undefined && from(nearest) <= Math.max(2, word.length / 4)
    ? ` Did you mean ${nearest}?`
    : '';
}
