import type { Chain } from '../analysis/chain.js';
import { designerGaps } from '../analysis/designer-gaps.js';
import { Replay } from '../analysis/merge/designers.js';
import { asWritten, SEARCHED } from '../analysis/origin.js';
import { isPresent } from '../base/collections.js';
import { decode, encode } from '../base/text.js';
import { textOf } from '../branches/cached-reader.js';
import type { StoredMigration } from '../branches/locate-context.js';

/**
 * New contents, by path, for the stale Designers among those at `places`. Stale ones before them are worked out
 * too, as the ground for the later ones, and are not given.
 */
export async function repairDesigners(
  chain: Chain,
  migrations: readonly StoredMigration[],
  places: readonly number[],
): Promise<Map<string, Buffer>> {
  const writes = new Map<string, Buffer>();
  const [first] = (await designerGaps(chain, places)).keys();
  if (first === undefined) return writes;
  const window = [...migrations.keys()].filter((at) => at >= first - SEARCHED && at <= Math.max(...places));
  const stale = await designerGaps(chain, window);

  const replay = new Replay();
  const repaired = new Map<number, string>();
  const originalAt = async (at: number): Promise<string | undefined> => {
    const file = (await chain.entries[at]?.designer()) ? migrations[at]?.designer : undefined;
    return file && textOf(file);
  };
  for (const at of stale.keys()) {
    const [file, code] = [migrations[at]?.designer, await chain.entries[at]?.code()];
    if (!file || !code) continue;
    const earlier = [...migrations.keys()]
      .filter((other) => other < at && migrations[other]?.designer)
      .slice(-SEARCHED)
      .reverse();
    const later = [...migrations.keys()].slice(at + 1, at + 1 + SEARCHED);
    const others = await Promise.all(
      [...earlier, ...later].map(async (other) => [repaired.get(other), await originalAt(other)]),
    );
    const texts = others.flat().filter(isPresent);
    const stored = decode(await file.read());
    const text = await replay.after(
      earlier.length > 0 ? (texts[0] ?? null) : null,
      await asWritten(chain, migrations[at]?.id ?? '', { designer: stored.text, up: code.migration.up }),
      texts,
    );
    repaired.set(at, text);
    if (places.includes(at) && text !== stored.text) writes.set(file.path, encode({ ...stored, text }));
  }
  return writes;
}
