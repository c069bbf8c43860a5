/** Works out on a live database what the model's tables lack, since only the engine knows what depends on what. */
import { rowsToCarry } from '../../analysis/squash/carry-rows.js';
import type { Carried } from '../../analysis/squash/carry-rows.js';
import { diffDumps, nameOfEntry } from '../../analysis/squash/dump-diff.js';
import type { DumpDifference } from '../../analysis/squash/dump-diff.js';
import type { OldStatement } from '../../analysis/squash/old-statements.js';
import { STAGES } from '../../model/dump.js';
import type { DumpEntry, Stage } from '../../model/dump.js';
import { mentions } from '../../sql/tokens.js';
import type { Standard } from './proof.js';
import type { Trial } from './trials.js';

/** The SQL before the model's operations, and after them. */
export interface Assembled {
  readonly before: readonly Carried[];
  readonly after: readonly Carried[];
}

/** A removal can take other objects along, whose return is the next round's work. */
const ROUNDS = 6;

export const asWritten = ({ sql, inTransaction }: OldStatement): Carried => ({
  what: null,
  sql,
  undo: null,
  outsideTransaction: !inTransaction,
});

class Assembly {
  done: Carried[] = [];
  /** What the database last said of the first kept statement that has yet to run. */
  failure = '';
  /** The entries that the model's `Down()` is left to remove. */
  private modelled: ReadonlySet<string> = new Set();
  private readonly altered = new Set<string>();
  private readonly removed = new Set<string>();
  /** The dump, while no statement has run since. */
  private entries: readonly DumpEntry[] | undefined;

  constructor(
    private readonly trial: Trial,
    private readonly standard: Standard,
    readonly waiting: OldStatement[],
  ) {}

  async run(pieces: readonly Carried[]): Promise<boolean> {
    const { length } = this.done;
    for (const piece of pieces) if ((await this.trial.attempt([piece.sql])) === null) this.note(piece);
    return this.done.length > length;
  }

  /** Runs the kept statements in their order, up to one that has to wait. */
  async runKept(mayRun: (statement: OldStatement) => boolean = () => true): Promise<void> {
    for (const statement of [...this.waiting]) {
      const failure = mayRun(statement) ? await this.trial.attempt([statement.sql]) : '';
      this.failure = failure ?? '';
      if (failure !== null) return;
      this.waiting.shift();
      this.note(asWritten(statement));
    }
  }

  /** Gives what the database said when it refused the model, even after what the model's SQL names. */
  async runModel(model: readonly string[]): Promise<string | null> {
    // Where a failure undoes nothing, each later one only says that the first table is there.
    const cause = await this.trial.attempt(model);
    let failure = cause;
    if (failure !== null && (await this.run(await this.neededBy(model))))
      failure = await this.trial.attempt(model);
    for (let left = Infinity; failure !== null && this.waiting.length < left;) {
      const [first] = this.waiting;
      left = this.waiting.length;
      await this.runKept((statement) => statement === first);
      failure = await this.trial.attempt(model);
    }
    this.entries = undefined;
    this.modelled = new Set((await this.dump()).map(({ what }) => what));
    return failure?.includes('already exists') ? cause : failure;
  }

  async runRows(): Promise<void> {
    const { old, variation } = this.standard;
    await this.run(
      rowsToCarry(old, (await this.trial.rows()).rows, variation.tables, this.trial.scratch.provider),
    );
  }

  /** Alters what differs, or else removes it, and makes what is missing up to a stage. */
  async converge(stage: Stage): Promise<void> {
    const isDue = (entry: DumpEntry): boolean => STAGES.indexOf(entry.stage) <= STAGES.indexOf(stage);
    const { entries } = this.standard.old;
    // What comes before the first table, such as a type, may be needed to alter one.
    const early = new Set<DumpEntry | null>(
      entries.slice(
        0,
        Math.max(
          0,
          entries.findIndex(({ columns }) => columns),
        ),
      ),
    );
    for (let round = 0; round < ROUNDS; round++) {
      const due = async (): Promise<DumpDifference[]> =>
        (await this.differences()).filter(({ wanted }) => wanted === null || isDue(wanted));
      const steps = [
        (all: DumpDifference[]) =>
          all
            .filter(({ wanted, present }) => !present && early.has(wanted))
            .flatMap((difference) => this.making(difference)),
        (all: DumpDifference[]) => all.flatMap((difference) => this.altering(difference)),
        (all: DumpDifference[]) => all.reverse().flatMap((difference) => this.removing(difference)),
        (all: DumpDifference[]) => all.flatMap((difference) => this.making(difference)),
      ];
      let moved = false;
      for (const step of steps) moved = (await this.run(step(await due()))) || moved;
      if (!moved) return;
    }
  }

  private note(piece: Carried): void {
    this.done.push(piece);
    this.entries = undefined;
  }

  private async dump(): Promise<readonly DumpEntry[]> {
    return (this.entries ??= (await this.trial.dump()).entries);
  }

  private async differences(): Promise<DumpDifference[]> {
    const { old, start, variation } = this.standard;
    const stable = (entries: readonly DumpEntry[]): DumpEntry[] =>
      entries.filter((entry) => !variation.varies(entry));
    return diffDumps(stable(old.entries), stable(await this.dump()), start);
  }

  /** A type for a column, or a function for its default. */
  private async neededBy(model: readonly string[]): Promise<Carried[]> {
    let users = model.join('\n');
    const needed = (await this.differences()).reverse().filter(({ wanted, present }) => {
      if (wanted?.stage !== 'structure' || wanted.columns || present) return false;
      const [kind = '', name] = [wanted.what.split(' ')[0], nameOfEntry(wanted)];
      const makes = new RegExp(String.raw`\bCREATE ${kind} [^(;]*`, 'gi');
      if (
        !/^(extension|schema)$/.test(kind) &&
        (!mentions(users, name) || mentions(model.join('\n').match(makes)?.join() ?? '', name))
      )
        return false;
      users += wanted.text;
      return kind !== 'extension' || !this.waiting.some(({ reach }) => mentions(reach, name));
    });
    return needed.reverse().flatMap((difference) => this.making(difference));
  }

  private altering({ what, wanted, present }: DumpDifference): Carried[] {
    if (!wanted?.alter || !present || this.altered.has(what)) return [];
    this.altered.add(what);
    return wanted.alter(present).map((sql) => ({ what: `changes to ${what}`, sql, undo: null }));
  }

  private removing({ what, wanted, present }: DumpDifference): Carried[] {
    const drop = present?.drop ?? null;
    // A table from before the squash may have rows.
    if (
      !present ||
      drop === null ||
      this.removed.has(what) ||
      (wanted?.columns && this.standard.start.has(what))
    )
      return [];
    this.removed.add(what);
    // The model's Down() expects its tables.
    const undo = !wanted && present.columns ? present.create.join('\n') : null;
    return [{ what: wanted ? what : `the removal of ${what}`, sql: drop, undo }];
  }

  private making({ what, wanted, present }: DumpDifference): Carried[] {
    if (!wanted || (present && (present.drop !== null || this.altered.has(what)))) return [];
    if (present) this.altered.add(what);
    const undo = this.modelled.has(what) || wanted.stage === 'last' ? null : wanted.drop;
    return wanted.create.map((sql, at) => ({ what, sql, undo: at === 0 ? undo : null }));
  }
}

/** Gives why, when the model's SQL or a statement in `kept` does not run. Whether the result is right is for the proof to say. */
export async function assemble(
  trial: Trial,
  standard: Standard,
  model: readonly string[],
  kept: readonly OldStatement[],
): Promise<Assembled | string> {
  const assembly = new Assembly(trial, standard, [...kept]);
  const failure = await assembly.runModel(model);
  if (failure !== null) return `the model's operations do not run by themselves: ${failure}`;
  const before = assembly.done;
  assembly.done = [];

  // Kept statements go as early as they can, so that what they make is not also made without their conditions.
  await assembly.runKept(({ nature }) => nature !== 'rows' && nature !== 'block');
  await assembly.converge('structure');
  await assembly.runRows();
  const { length } = assembly.done;
  await assembly.runKept();
  if (assembly.done.length > length) await assembly.runRows();
  await assembly.converge('behaviour');
  await assembly.runKept();
  const [stuck] = assembly.waiting;
  if (stuck)
    return `${stuck.place?.file ?? ''}:${stuck.place?.line ?? 0} does not run after the later migrations: ${assembly.failure}`;
  await assembly.converge('last');
  return { before, after: assembly.done };
}
