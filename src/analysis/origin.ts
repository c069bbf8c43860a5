/**
 * Explains a Designer that differs from the one before it by more than its `Up()` does. Either a person took
 * operations out, or it was generated on top of other migrations than those that it now follows.
 */
import { best, getOrAdd } from '../base/collections.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { Model } from '../model/model.js';
import type { Chain, ChainEntry } from './chain.js';
import { subjectOf } from './changes.js';
import type { Change } from './changes.js';
import { itemisedChanges } from './diff.js';
import { withModelOf } from './merge/designers.js';
import type { Written } from './merge/designers.js';
import { mergeSnapshots } from './merge/merge-snapshots.js';
import { Reach, unexplained } from './reach.js';

export interface Origin {
  /** The model's changes that were left out of `Up()` on purpose. */
  readonly omitted: readonly Change[];
  /** Changes that may have been left out on purpose, where nothing says so. */
  readonly doubtful: readonly Change[];
  /** The changes that it has from migrations which this chain lacks, as after a cherry-pick. */
  readonly inherited: readonly Change[];
  /** The texts of the models that it was most likely generated from. */
  readonly parents: () => Promise<string[]>;
}

/** How many migrations back the one that a migration was generated from is looked for. */
export const SEARCHED = 30;

const SETTLED_AFTER = 10;

const SAYS_ON_PURPOSE =
  /(?:\/\/|\/\*)\s*efcore-accept\s+stale-designer\b(?!\W*<reason>)[^\r\n]*[\p{L}\p{N}]/iu;

/** A migration in one chain. `strays` are the changes from the Designer `before` it that `Up()` does not make. */
interface Sighting {
  readonly chain: Chain;
  readonly earlier: readonly ChainEntry[];
  readonly later: readonly ChainEntry[];
  readonly before: Model;
  readonly strays: readonly Change[];
}

interface Subject {
  readonly id: string;
  readonly designer: Model;
  readonly made: readonly Change[];
  /** By the model before it, which hundreds of branches may share. */
  readonly strays: Map<Model, Change[]>;
}

const straysFrom = (before: Model, { designer, made, strays }: Subject): Change[] =>
  getOrAdd(strays, before, () => unexplained(itemisedChanges(before, designer), made));

const modelAfter = async (entry: ChainEntry | undefined): Promise<Model | null> =>
  entry ? entry.designer() : EMPTY_MODEL;

async function changesBy(entries: readonly ChainEntry[]): Promise<Change[]> {
  const read = await Promise.all(entries.map(({ code }) => code()));
  return read.flatMap((code) => code?.account.modelChanges ?? []);
}

async function sightingIn(chain: Chain, subject: Subject): Promise<Sighting | null> {
  const at = chain.entries.findIndex(({ id }) => id === subject.id);
  const earlier = chain.entries.slice(0, at).filter(({ designerPath }) => designerPath !== null);
  const before = await modelAfter(earlier.at(-1));
  return (
    before && {
      chain,
      earlier,
      later: chain.entries.slice(at + 1),
      before,
      strays: straysFrom(before, subject),
    }
  );
}

/** The chain that explains it best, and of those the one whose snapshot is closest to it. */
async function bestSighting(here: Sighting, subject: Subject): Promise<Sighting> {
  const all = [here];
  for (const chain of (await here.chain.evidence?.chainsWith(subject.id)) ?? []) {
    const other = await sightingIn(chain, subject);
    if (other?.strays.length === 0) return other;
    if (other) all.push(other);
  }
  const fewest = best(all, ({ strays }) => -strays.length)?.strays.length;
  for (const sighting of all.sort((a, b) => a.later.length - b.later.length))
    if (sighting.strays.length === fewest && (await sighting.chain.snapshot())) return sighting;
  return here;
}

/**
 * Taking out all that the latest migrations made gives the same files as never having seen them, and then
 * choosing one's own snapshot in a conflict. Only the app's code tells the two apart.
 */
async function doubtfulAmong(
  lasting: readonly Change[],
  { earlier, strays, before, chain }: Sighting,
  subject: Subject,
): Promise<Change[]> {
  const known = new Reach(strays);
  let doubtful: Change[] = [];
  for (const [at, unseen] of [...earlier.entries()].slice(-SEARCHED).reverse()) {
    if (doubtful.length === lasting.length) break;
    const older = await modelAfter(earlier[at - 1]);
    const left = older && straysFrom(older, subject);
    if (!left?.every((change) => known.has(change))) continue;
    const undone = unexplained(lasting, [...left, ...doubtful]);
    if (undone.length > 0 && (await chain.evidence?.isInCode(undone, [before, subject.designer], unseen)))
      break;
    doubtful = [...doubtful, ...undone];
  }
  return doubtful;
}

/** What a Designer had lost by mistake, the migrations that followed would have had again. */
async function isSettled(changes: readonly Change[], { later }: Sighting, designer: Model): Promise<boolean> {
  if (changes.length === 0 || later.length < SETTLED_AFTER) return false;
  for (const entry of later.slice(0, SETTLED_AFTER)) {
    const model = await entry.designer();
    if (!model || unexplained(changes, itemisedChanges(designer, model)).length < changes.length)
      return false;
  }
  return true;
}

/** Whether the snapshot is what the last migration's Designer should have been. */
function isSnapshotItsOutcome(
  { later, before }: Sighting,
  snapshot: Model,
  made: readonly Change[],
): boolean {
  const changes = itemisedChanges(before, snapshot);
  const reach = new Reach(changes);
  const shown = made.filter((change) => subjectOf(change) !== 'seed-row');
  return (
    later.length === 0 &&
    unexplained(changes, made).length === 0 &&
    (shown.length === 0 || shown.some((change) => reach.has(change)))
  );
}

/** The model before it, plus what its Designer has beyond the snapshot. No file in git need hold that. */
async function rebuiltParent({ chain, earlier }: Sighting, entry: ChainEntry): Promise<string[]> {
  const [designer, snapshot] = [await entry.designerText(), await chain.snapshotText()];
  if (designer === null || snapshot === null) return [];
  const previous = (await earlier.at(-1)?.designerText()) ?? null;
  const [base, ours] = [await withModelOf(designer, snapshot), await withModelOf(designer, previous)];
  return [(await mergeSnapshots(base, ours, designer, { prefer: 'theirs' })).text];
}

async function previousText({ earlier }: Sighting): Promise<string[]> {
  const text = await earlier.at(-1)?.designerText();
  return typeof text === 'string' ? [text] : [];
}

const PLAIN: Origin = { omitted: [], doubtful: [], inherited: [], parents: () => Promise.resolve([]) };

async function findOrigin(chain: Chain, entry: ChainEntry): Promise<Origin> {
  const [designer, code] = [await entry.designer(), await entry.code()];
  if (!designer || !code) return PLAIN;
  const subject: Subject = { id: entry.id, designer, made: code.account.modelChanges, strays: new Map() };
  const here = await sightingIn(chain, subject);
  if (!here) return PLAIN;
  if (here.strays.length === 0) return { ...PLAIN, parents: () => previousText(here) };

  const born = await bestSighting(here, subject);
  const snapshot = born.strays.length > 0 ? await born.chain.snapshot() : null;
  // The snapshot speaks for the code: what it shares with the Designer, through no later migration, is in the model.
  const lasting = snapshot
    ? unexplained(born.strays, [...itemisedChanges(designer, snapshot), ...(await changesBy(born.later))])
    : [];
  const isVouchedFor =
    (await isSettled(lasting, here, designer)) ||
    [code, ...code.parts].some(({ text }) => SAYS_ON_PURPOSE.test(text));
  const evidenced = { ...born, chain: { ...born.chain, evidence: chain.evidence } };
  const doubtful = isVouchedFor ? [] : await doubtfulAmong(lasting, evidenced, subject);
  const omitted = lasting.filter((change) => !doubtful.includes(change));

  const ids = new Set(chain.entries.map(({ id }) => id));
  const absent = await changesBy(born.earlier.filter(({ id }) => !ids.has(id)));
  const isRebuilt =
    snapshot !== null &&
    lasting.length < born.strays.length &&
    code.migration.up.length > 0 &&
    isSnapshotItsOutcome(born, snapshot, [...subject.made, ...lasting]);
  const foreign = new Reach([...absent, ...(isRebuilt ? unexplained(born.strays, lasting) : [])]);
  return {
    omitted,
    doubtful,
    inherited: unexplained(here.strays, omitted).filter((change) => foreign.has(change)),
    parents: async () => [
      ...(await previousText(born)),
      ...(isRebuilt ? await rebuiltParent(born, entry) : []),
    ],
  };
}

const origins = new WeakMap<ChainEntry, Promise<Origin>>();

export function originOf(chain: Chain, id: string): Promise<Origin> {
  const entry = chain.entries.find((other) => other.id === id);
  if (!entry) return Promise.resolve(PLAIN);
  const origin = origins.get(entry) ?? findOrigin(chain, entry);
  origins.set(entry, origin);
  return origin;
}

/** A migration as it is to be replayed. */
export async function asWritten(
  chain: Chain,
  id: string,
  files: Pick<Written, 'designer' | 'up'>,
): Promise<Written> {
  const { omitted, parents } = await originOf(chain, id);
  return { ...files, omitted, likely: await parents() };
}
