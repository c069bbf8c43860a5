/** Runs the old migrations and the latest changes on generated rows, and then holds a replacement against them. */
import type { SchemaDifference } from '../../analysis/schema-diff.js';
import { EfcoreError } from '../../base/errors.js';
import type { LocalDatabaseOptions, ScratchOptions } from '../../contract/options.js';
import { describeDatabase } from '../../deployment/context-database.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import type { Session } from '../../deployment/session.js';
import { earlierContexts } from '../../deployment/shared-database.js';
import type { Steps } from '../../dotnet/ef.js';
import { keyOfObject } from '../../model/database-schema.js';
import type { SchemaObject } from '../../model/database-schema.js';
import type { Operation } from '../../model/migration/operations.js';
import { dialectOf } from '../../sql/providers.js';
import type { Unfilled } from '../rows/fill.js';
import { reachBeyond } from './beyond.js';
import { compareStates, isRestored, undoneByRebuild } from './compare.js';
import type { Verdict } from './compare.js';
import { play } from './play.js';
import type { Played, Setting, State } from './play.js';

export type RehearsalOptions = ScratchOptions & LocalDatabaseOptions;

/** What a replacement must be equal to, as SQL. */
export interface Reference {
  /** Makes the history table, and then runs the migrations that stay. */
  readonly base: readonly Steps[];
  /** Their model, for where they cannot make a database, as when one of them adopted it. */
  readonly baseModel: Steps;
  /** Makes what was taken out of an `Up()` because the database has it already. */
  readonly adopted: readonly Steps[];
  readonly old: readonly Steps[];
  readonly latest: Steps;
  readonly latestOperations: readonly Operation[];
  /** Takes all of them back. Null where EF Core cannot. */
  readonly down: readonly Steps[] | null;
  /** The constants of the hand-written code. */
  readonly texts: readonly string[];
}

/** The places of the states in a run of the reference. */
const [START, AFTER_OLD, AFTER_UP, AFTER_DOWN] = [0, 1, 2, 3];

const stagesOf = ({ old, latest, down }: Reference): (readonly Steps[])[] => [
  old,
  [latest],
  ...(down ? [down] : []),
];

function whyNotHere(db: ContextDatabase, reference: Reference, options: RehearsalOptions): string | null {
  const { provider } = db.context;
  if (options.scratch !== undefined && !dialectOf(provider).isFile) return null;
  if (provider === null) return 'efcore has no driver for its provider.';
  if (db.database && !db.database.isLocal && !options.allowRemote && !dialectOf(provider).isFile)
    return `${describeDatabase(db)} is not on this machine. Give --scratch a server on which efcore may create a database.`;
  const words = [reference.base, ...stagesOf(reference)]
    .flat(2)
    .map(({ sql }) => reachBeyond(sql, provider, db.database?.name ?? ''))
    .find((found) => found !== null);
  if (words === undefined) return null;
  const way = dialectOf(provider).isFile ? '' : ' Give --scratch a server on which that does no harm.';
  return `Its SQL would reach beyond a throw-away database, with ${words}.${way}`;
}

export class Rehearsal {
  /** What the latest changes do to hand-made objects, in a migration of their own too. */
  readonly undone: readonly SchemaDifference[];

  private constructor(
    private readonly session: Session,
    private readonly setting: Setting,
    private readonly reference: Reference,
    private readonly expected: Played,
    /** What the database said when the old migrations could not take the generated rows. */
    readonly whyEmpty: string | null,
  ) {
    const [before, after] = [expected.states[AFTER_OLD], expected.states[AFTER_UP]];
    this.undone =
      before && after && this.rebuilds ? undoneByRebuild(before, after, reference.latestOperations) : [];
  }

  /** Runs the reference, or says why it cannot. */
  static async of(
    session: Session,
    db: ContextDatabase,
    reference: Reference,
    options: RehearsalOptions,
  ): Promise<Rehearsal | { readonly whyNot: string }> {
    const whyNot = whyNotHere(db, reference, options);
    if (whyNot !== null) return { whyNot };
    const { adopted } = reference;
    const failures: string[] = [];
    const attempt = async (
      earlier: readonly ContextDatabase[],
      texts: readonly string[] | null,
      base = reference.base,
    ): Promise<Rehearsal | null> => {
      for (const start of adopted.length > 0 ? [[...base, ...adopted], base] : [base]) {
        const setting = { db, options, earlier, base: start, texts };
        const played = await play(session, setting, stagesOf(reference));
        if (played.states[AFTER_UP])
          return new Rehearsal(session, setting, reference, played, texts ? null : (failures.at(-1) ?? ''));
        failures.push(played.failure ?? '');
      }
      return null;
    };
    try {
      const alone = await attempt([], reference.texts);
      if (alone) return alone;
      const earlier = await earlierContexts(session, db);
      const found =
        (earlier.length > 0 ? await attempt(earlier, reference.texts) : null) ??
        (await attempt(earlier, null)) ??
        (await attempt(earlier, reference.texts, [...reference.base.slice(0, 1), reference.baseModel]));
      return found ?? { whyNot: `The migrations do not run on a new database: ${failures.at(-1) ?? ''}` };
    } catch (error) {
      if (!(error instanceof EfcoreError) || error.code === 'cancelled') throw error;
      return { whyNot: `${error.message} ${error.hint}` };
    }
  }

  get unfilled(): readonly Unfilled[] {
    return this.expected.unfilled;
  }

  /** Whether a rollback would give a database back as it was. */
  get isReversible(): boolean {
    const [start, back] = [this.expected.states[START], this.expected.states[AFTER_DOWN]];
    return start !== undefined && back !== undefined && isRestored(start, back);
  }

  /** What the old migrations make, and a database that has applied them lacks. It may be from before they were edited. */
  missingFrom(schema: readonly SchemaObject[]): SchemaObject[] {
    const known = new Set([...schema, ...(this.expected.states[START]?.schema ?? [])].map(keyOfObject));
    return (this.expected.states[AFTER_OLD]?.schema ?? []).filter(
      (object) => !known.has(keyOfObject(object)),
    );
  }

  /** Whether the old migrations can be taken down, so that their replacement must be too. */
  get goesDown(): boolean {
    return this.expected.states[AFTER_DOWN] !== undefined;
  }

  async check(up: Steps, down: Steps | null): Promise<Verdict> {
    const { session, setting, reference, expected } = this;
    const { states, failure } = await play(session, setting, [[up], ...(down ? [[down]] : [])]);
    let again: Promise<Played> | undefined;
    const compare = (at: number, actual: State | undefined, method: string): Promise<Verdict> | Verdict => {
      const wanted = expected.states[at];
      if (!wanted || !actual) return { differences: [`${method} fails: ${failure ?? ''}`], lost: [] };
      const leeway = { undone: this.undone, inDefaults: this.rebuilds || at === AFTER_DOWN };
      return compareStates(
        wanted,
        actual,
        leeway,
        async () => (await (again ??= play(session, setting, stagesOf(reference)))).states[at],
      );
    };
    const verdict = await compare(AFTER_UP, states[1], 'Up()');
    if (verdict.differences.length > 0 || !down) return verdict;
    const { differences } = await compare(AFTER_DOWN, states[2], 'Down()');
    return {
      ...verdict,
      differences: differences.map((line) => (states[2] ? `After Down(), ${line}` : line)),
    };
  }

  private get rebuilds(): boolean {
    return dialectOf(this.setting.db.context.provider).rebuildsTables;
  }
}
