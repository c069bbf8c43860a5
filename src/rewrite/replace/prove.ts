/** Writes the first version of each replacement that does what the old migrations and the latest changes do. */
import { describeObstacles } from '../../analysis/carry/carry-over.js';
import type { Version } from '../../analysis/carry/versions.js';
import { EfcoreError } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import type { Session } from '../../deployment/session.js';
import { pathOfObject } from '../../model/database-schema.js';
import { describeDifference } from '../../rehearsal/replacement/compare.js';
import type { Verdict } from '../../rehearsal/replacement/compare.js';
import { Rehearsal } from '../../rehearsal/replacement/rehearsal.js';
import type { RehearsalOptions } from '../../rehearsal/replacement/rehearsal.js';
import { mentions } from '../../sql/tokens.js';
import { withoutOld } from '../replacement.js';
import type { Rewrite } from '../rewrite.js';
import type { DraftedReplacement } from './draft-replacements.js';
import { filesOfVersion } from './files.js';
import { orRefusal, referenceOf } from './reference.js';

/** `empty` is on a database with no rows. */
export type Rehearsed = 'rows' | 'empty' | 'none';

export interface Proved {
  readonly version: Version;
  /** The new files, and those beside them that went. */
  readonly files: ReadonlyMap<string, Buffer | null>;
  /** Null where there was nothing to rehearse. */
  readonly rehearsed: Rehearsed | null;
  readonly warnings: readonly string[];
}

/** The versions of one replacement that are still to be tried. */
export class Trial {
  /** Why the last one was given up, or why there was none. */
  failure = '';
  private readonly left: Version[];

  private constructor(
    private readonly session: Session,
    readonly drafted: DraftedReplacement,
    readonly rehearsal: Rehearsal | null,
    private readonly whyNot: string | null,
  ) {
    const { versions, obstacles } = drafted;
    const text = versions.flatMap(({ up }) => up.map((operation) => operation.text)).join('\n');
    const isSure =
      rehearsal?.whyEmpty === null &&
      !rehearsal.unfilled.some(({ table }) => mentions(text, table.replace(/^.*\./, '')));
    // Without rows to show it, only the old statements as they were can be trusted to do the same.
    const rank = ({ method }: Version): number => (isSure || method === 'appended' ? 0 : 1);
    const dropped = (rehearsal?.undone ?? []).flatMap(({ before, change }) =>
      before && change.kind === 'drop-column' ? pathOfObject(before) : [],
    );
    this.left = versions
      .filter(({ doubts }) => dropped.length === 0 && (isSure || doubts.length === 0))
      .sort((a, b) => rank(a) - rank(b));
    if (dropped.length > 0)
      this.failure = `The latest changes rebuild a table from the model, which lacks ${listOf(dropped)}. Its values would go, in a second migration too. Put it in the model, or drop it in the migration.`;
    else if (this.left.length === 0)
      this.failure = describeObstacles([...obstacles, ...(versions[0]?.doubts ?? [])]);
  }

  /** Call it before the next build: it runs the old migrations, where a version has to be held against them. */
  static async of(rewrite: Rewrite, drafted: DraftedReplacement, options: RehearsalOptions): Promise<Trial> {
    const { session } = rewrite;
    const { db, versions, differ, canOldRun } = drafted;
    const without = (why: string | null): Trial => new Trial(session, drafted, null, why);
    if (versions.every(({ method }) => method === 'regenerated')) return without(null);
    if (!differ) return without('EF Core could not be asked what was written by hand.');
    if (!canOldRun) return without("The old migrations cannot run after the target's.");
    rewrite.step(`Rehearsing the migrations of ${db.context.name} on a throw-away database`);
    const reference = await orRefusal(() => referenceOf(session, drafted, differ));
    if (reference instanceof EfcoreError) return without(reference.message);
    const found = await Rehearsal.of(session, db, reference, options);
    return found instanceof Rehearsal ? new Trial(session, drafted, found, null) : without(found.whyNot);
  }

  get version(): Version | undefined {
    return this.left[0];
  }

  /** With the version on disk under `id`. Null when it is given up. */
  async judge(id: string, files: Proved['files']): Promise<Proved | null> {
    const { version, rehearsal, drafted } = this;
    if (!version) return null;
    if (version.method === 'regenerated')
      return { version, files, rehearsed: null, warnings: drafted.warnings };
    const verdict = await orRefusal(() => this.verdictOn(id));
    const differences = verdict instanceof EfcoreError ? [verdict.message] : verdict.differences;
    if (verdict instanceof EfcoreError || differences.length > 0) {
      this.left.shift();
      this.failure = [
        'One migration would not do what the old ones and the latest changes do:',
        ...differences.slice(0, 12),
      ].join('\n  ');
      return null;
    }
    const rehearsed = !rehearsal ? 'none' : rehearsal.whyEmpty === null ? 'rows' : 'empty';
    return { version, files, rehearsed, warnings: [...drafted.warnings, ...this.warningsOf(verdict)] };
  }

  private async verdictOn(id: string): Promise<Verdict> {
    const { session, rehearsal, drafted } = this;
    const unseen = { differences: [], lost: [] };
    if (!rehearsal && !session.workspace.config.validation.requireBuildSuccess) return unseen;
    const { differ } = await session.toolchain.ef(drafted.db);
    if (!differ) return unseen;
    const up = await differ.stepsOf(id, false, id);
    if (!rehearsal) return unseen;
    const down = rehearsal.goesDown ? await differ.stepsOf(id, true, drafted.ground.last ?? 'none') : null;
    return rehearsal.check(up, down);
  }

  private warningsOf({ lost }: Verdict): string[] {
    const { rehearsal, whyNot, drafted } = this;
    const { name } = drafted.db.context;
    if (!rehearsal) return [`The new migration of ${name} was not rehearsed. ${whyNot ?? ''}`];
    const { whyEmpty, unfilled } = rehearsal;
    return [
      ...(whyEmpty === null
        ? []
        : [
            `The new migration of ${name} was rehearsed with no rows, since the old ones fail on generated rows: ${whyEmpty}`,
          ]),
      ...(unfilled.length === 0
        ? []
        : [`The rehearsal of ${name} had no rows in ${listOf(unfilled.map(({ table }) => table))}.`]),
      ...lost.map(
        (difference) =>
          `After its table is rebuilt from the model, ${describeDifference(difference)}. Put it in the model, or make it again in a later migration.`,
      ),
    ];
  }
}

export interface Candidate {
  readonly trial: Trial;
  readonly id: string;
}

/**
 * Leaves the proved versions on disk, with the writes in `beside`. When one replacement has none, the files are
 * as they were, and its trial says why.
 */
export async function proveAll(
  rewrite: Rewrite,
  candidates: readonly Candidate[],
  beside: ReadonlyMap<string, Buffer | null> = new Map(),
): Promise<Map<Trial, Proved> | null> {
  const { root } = rewrite.session.workspace;
  const proved = new Map<Trial, Proved>();
  if (candidates.length === 0) return proved;
  while (candidates.every(({ trial }) => trial.version)) {
    const all = candidates.flatMap(({ trial, id }) =>
      trial.version ? { trial, id, files: filesOfVersion(root, trial.drafted, trial.version, id) } : [],
    );
    const writes = new Map([
      ...beside,
      ...all.flatMap(({ trial: { drafted } }) => [...withoutOld(root, drafted.db.context, drafted.ground)]),
      ...all.flatMap(({ files }) => [...files]),
    ]);
    const back = rewrite.swap(`Writing ${candidates[0]?.id ?? ''}`, writes);
    for (const { trial, id, files } of all.filter((one) => !proved.has(one.trial))) {
      const found = await trial.judge(id, files);
      if (!found) break;
      proved.set(trial, found);
    }
    if (proved.size === candidates.length) return proved;
    rewrite.write('Putting the old migrations back', back);
  }
  return null;
}
