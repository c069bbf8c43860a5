import { SEED_FIX, unstableSeedsIn } from '../../workspace/unstable-seeds.js';
import type { ContextHit, Rule } from '../rule.js';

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
    const model = checked.length > 0 ? await snapshot() : null;
    const hits: ContextHit[] = (model ? unstableSeedsIn(context.sources, model) : [])
      .filter(({ isSure }) => isSure)
      .map(({ file, line, message }) => ({ file, line, message, fix: SEED_FIX }));
    if (hits.length > 0) return hits;
    // The value may come from other code, and then shows only in what EF Core wrote.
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
          fix: SEED_FIX,
        });
    }
    return hits;
  },
};
