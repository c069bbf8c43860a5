/** Which operations need not run, when some migrations leave a database and others come. */
import { isPresent } from '../base/collections.js';
import { compareText } from '../base/text.js';
import type { Operation } from '../model/migration/operations.js';
import type { Provider } from '../sql/providers.js';
import { goesWith, isObstructed } from './obstacles.js';
import { pairsOf, sharedIn } from './shared-work.js';
import type { Kept, Shared } from './shared-work.js';
import { actsOf, subjectsOf } from './subjects.js';
import type { Act, Subject } from './subjects.js';

export interface Methods {
  readonly id: string;
  readonly up: readonly Operation[];
  /** Null when it throws. */
  readonly down: readonly Operation[] | null;
}

export interface Reconciled {
  /** Of the leaving migrations' `Down()`, and of the coming ones' `Up()`. */
  readonly skipped: ReadonlySet<Operation>;
  /** For a leaving migration, the last coming one that does some of its work. */
  readonly twins: ReadonlyMap<string, string>;
  readonly kept: readonly Kept[];
  /** The leaving migrations' operations that no coming one has, and that no `Down()` seems to undo. */
  readonly notUndone: readonly Act[];
  /** The coming migrations' operations that run. */
  readonly toRun: readonly Act[];
}

interface Acts {
  readonly ups: readonly Act[];
  readonly downs: readonly Act[];
  readonly coming: readonly Act[];
}

function without({ ups, downs, coming }: Acts, shared: readonly Shared[]): Acts {
  const taken = new Set(shared.flatMap((one) => [...one.ups, ...one.downs, ...one.twins]));
  const rest = (acts: readonly Act[]): Act[] => acts.filter((act) => !taken.has(act));
  return { ups: rest(ups), downs: rest(downs), coming: rest(coming) };
}

/** A migration that is all there under another id needs no `Down()`, so those are found first. */
function findShared(
  ids: readonly string[],
  acts: Acts,
  undoings: readonly Act[],
  barred: ReadonlySet<string>,
): Shared[] {
  const shared: Shared[] = [];
  for (const key of ids.filter((id) => !barred.has(id))) {
    const own = (all: readonly Act[]): Act[] => all.filter(({ migration }) => migration === key);
    const twins = [...pairsOf(own(acts.ups), without(acts, shared).coming).values()];
    if (twins.length > 0 && twins.length === own(acts.ups).length)
      shared.push({ key, ups: own(acts.ups), downs: own(acts.downs), twins });
  }
  const subjects = subjectsOf(without(acts, shared)).filter(({ key }) => !barred.has(key));
  return [...shared, ...subjects.map((subject) => sharedIn(subject, acts.ups, undoings)).filter(isPresent)];
}

function notUndoneIn({ ups, downs }: Subject, running: readonly Act[]): Act[] {
  return downs.length > 0
    ? []
    : ups.filter(
        (act) =>
          // EF Core itself never drops a schema.
          act.operation.kind !== 'EnsureSchema' &&
          act.steps.some(({ kind }) => kind !== 'none') &&
          !goesWith(act, running),
      );
}

/** Both lists are oldest first. */
export function reconcile(
  leaving: readonly Methods[],
  coming: readonly Methods[],
  provider: Provider,
): Reconciled {
  const actsIn = (migrations: readonly Methods[], method: 'up' | 'down'): Act[] =>
    migrations.flatMap((migration) => actsOf(migration.id, migration[method] ?? [], provider));
  const acts = { ups: actsIn(leaving, 'up'), downs: actsIn(leaving, 'down'), coming: actsIn(coming, 'up') };
  const [ids, undoings, barred] = [leaving.map(({ id }) => id), actsIn(coming, 'down'), new Set<string>()];
  const places = new Map(acts.coming.map((act, at) => [act, at]));
  for (;;) {
    const shared = findShared(ids, acts, undoings, barred);
    const rest = without(acts, shared);
    const before = (twin: Act): Act[] =>
      rest.coming.filter((act) => (places.get(act) ?? 0) < (places.get(twin) ?? 0));
    const obstructed = shared.find((one) => isObstructed(one, { ...rest, before }));
    if (obstructed) {
      barred.add(obstructed.key);
      continue;
    }
    const twins = shared
      .flatMap((one) =>
        one.ups.flatMap((up) => one.twins.map((twin) => [up.migration, twin.migration] as const)),
      )
      .sort(([, a], [, b]) => compareText(a, b));
    return {
      skipped: new Set(
        shared.flatMap((one) => [...one.downs, ...one.twins]).map(({ operation }) => operation),
      ),
      twins: new Map(twins),
      kept: shared.flatMap(({ kept }) => kept ?? []),
      toRun: rest.coming,
      notUndone: subjectsOf(rest).flatMap((subject) => notUndoneIn(subject, rest.downs)),
    };
  }
}
