import type { SourceText } from '../../analysis/chain.js';
import { lineAt } from '../../base/text.js';
import { closingOf, codeOnly } from '../../model/csharp/lexical.js';
import type { ContextHit, Rule } from '../rule.js';

const CHANGING =
  /\b(?:DateTime(?:Offset)?\s*\.\s*(?:Utc)?Now|DateTime\s*\.\s*Today|Guid\s*\.\s*(?:NewGuid|CreateVersion7)|Random\s*\.\s*Shared|new\s+Random)\b/;
const FIX = 'Write the value out as a constant, or seed with UseSeeding.';

function hitsInCode({ path, text }: SourceText): ContextHit[] {
  if (!text.includes('HasData')) return [];
  const code = codeOnly(text);
  return [...code.matchAll(/\.\s*HasData\s*\(/g)].flatMap((call) => {
    const found = CHANGING.exec(code.slice(call.index, closingOf(code, call.index)));
    if (!found) return [];
    return {
      file: path,
      line: lineAt(text, call.index + found.index),
      message: `HasData uses ${found[0]}.`,
      fix: FIX,
    };
  });
}

/** Whether a date in a migration is the moment when it was generated, in any time zone. */
function holdsItsOwnTime(id: string, text: string): boolean {
  const utc = ([year = 0, month = 1, ...rest]: number[]): number =>
    Date.UTC(year, month - 1, ...rest) / 60_000;
  const generated = utc((/^(\d{4})(\d\d)(\d\d)(\d\d)(\d\d)(\d\d)/.exec(id) ?? []).slice(1).map(Number));
  // Only a clock gives a fraction of a second.
  return [...text.matchAll(/new DateTime\(((?:\d+, ){6})(?:[1-9]|0, DateTimeKind\.\w+\)\.AddTicks)/g)].some(
    ([, parts = '']) => {
      const minutes = Math.abs(utc(parts.split(', ', 6).map(Number)) - generated);
      return minutes < 15 * 60 && Math.min(minutes % 15, 15 - (minutes % 15)) < 2;
    },
  );
}

export const unstableSeed: Rule = {
  id: 'unstable-seed',
  level: 'HIGH',
  why: 'Every migration then rewrites those rows, and EF Core 9 and later refuse to migrate at all.',
  async checkContext({ context, checked, snapshot }) {
    const isSeeded =
      checked.length > 0 && (await snapshot())?.tables.some(({ seedRows }) => seedRows.length > 0);
    const hits = isSeeded ? context.sources.flatMap(hitsInCode) : [];
    if (hits.length > 0) return hits;
    // The value may come from a property's initialiser, which shows only in what EF Core wrote.
    for (const { id, code } of checked) {
      const read = await code();
      const found = read?.migration.up.find(
        ({ kind, text }) => /^(Insert|Update)Data$/.test(kind) && holdsItsOwnTime(id, text),
      );
      if (read && found)
        hits.push({
          file: found.location.file ?? read.path,
          line: found.location.line,
          migration: id,
          message: 'A seed row holds the time at which the migration was generated.',
          fix: FIX,
        });
    }
    return hits;
  },
};
