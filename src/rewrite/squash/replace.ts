import { describeOperation } from '../../analysis/definitions.js';
import { withRealColumns } from '../../analysis/squash/fit-columns.js';
import type { OldCode } from '../../analysis/squash/hand-code.js';
import type { AccountEntry } from '../../analysis/squash/ledger.js';
import { oldStatementsOf } from '../../analysis/squash/old-statements.js';
import { cannotKeep, forOtherProviders } from '../../analysis/squash/other-providers.js';
import { writeSquash } from '../../analysis/squash/write-squash.js';
import type { Squash } from '../../analysis/squash/write-squash.js';
import { sameItems, unique } from '../../base/collections.js';
import { EfcoreError } from '../../base/errors.js';
import { listOf } from '../../base/text.js';
import { contentsOnDisk } from '../../deployment/backups.js';
import type { ContextDatabase } from '../../deployment/context-database.js';
import { sourceMigrations } from '../../deployment/migration-state.js';
import { statementsById } from '../../deployment/scripts.js';
import type { Session } from '../../deployment/session.js';
import { earlierContexts } from '../../deployment/shared-database.js';
import type { SplitScript } from '../../sql/script.js';
import { draftMigration, filesOfDraft } from '../draft.js';
import type { Rewrite } from '../rewrite.js';
import { assemble } from './assemble.js';
import { fromModel, liveCodeOf, statementsToKeep, whole } from './designs.js';
import type { Design, OldChain } from './designs.js';
import { draftSquash } from './draft-squash.js';
import type { SquashPlan } from './plan.js';
import { compare, firstRun, standardOf } from './proof.js';
import type { Standard } from './proof.js';
import { recordFiles } from './record-files.js';
import { Trials } from './trials.js';
import type { ProofOptions, Script } from './trials.js';

export interface Squashed {
  readonly carried: readonly string[];
  readonly account: readonly AccountEntry[];
  readonly keptWhole: string | null;
  readonly comparedBy: 'dump' | 'catalog' | null;
  readonly files: readonly string[];
}

export const allStatements = ({ header, migrations }: SplitScript): string[] => [
  ...header,
  ...[...migrations.values()].flat(),
];

export async function refusePendingChanges(rewrite: Rewrite, db: ContextDatabase): Promise<void> {
  const { up } = (await draftMigration(rewrite, db, false)).source;
  if (up.length === 0) return;
  const message = `The model of ${db.context.name} has changes that are in no migration, and a squash does not fold those in:\n${up.map(describeOperation).join('\n')}`;
  throw new EfcoreError(
    'pending-model-changes',
    message,
    'Add them with efcore migration, or take them out of the code.',
    1,
  );
}

/** The statements that come before the range. */
async function groundOf(
  session: Session,
  db: ContextDatabase,
  plan: SquashPlan,
  old: SplitScript,
): Promise<string[]> {
  const ground: string[] = [];
  for (const other of await earlierContexts(session, db)) {
    const ids = (await sourceMigrations(session, other.context)).map(({ id }) => id);
    ground.push(...allStatements(await statementsById(session, other, '0', ids)));
  }
  return [...ground, ...old.header, ...plan.earlier.flatMap((id) => old.migrations.get(id) ?? [])];
}

/** C# that gives other SQL the second time is live, whatever it looks like. */
function codesOf({ codes }: SquashPlan, first: Script, second: Script): OldCode[] {
  return codes.map((code, at) => {
    const isLive = code.isLive || !sameItems(first.get(code.id) ?? [], second.get(code.id) ?? []);
    if (isLive && code.builder === null)
      throw cannotKeep(code, code.file, 'its Up() is not in its own class', codes.slice(at + 1));
    const isHidden = isLive && !code.isLive;
    return {
      ...code,
      isLive,
      passages: code.passages.map((passage) => (isHidden ? { ...passage, isByHand: true } : passage)),
    };
  });
}

/** Writes one form of the squash after another, until a throw-away database shows one to be right. */
class Search {
  constructor(
    private readonly rewrite: Rewrite,
    private readonly chain: OldChain,
    private readonly trials: Trials,
    private readonly standard: Standard,
    /** Writes the migration, builds it, and gives its SQL. */
    private readonly build: (design: Pick<Design, 'up' | 'undo'>) => Promise<Script>,
  ) {}

  /** Gives why, when the model with what it lacks is not equal to the old migrations. */
  async fromModel({ provider }: SquashPlan): Promise<Design | string> {
    const { chain, standard } = this;
    const kept = statementsToKeep(chain, standard, provider);
    if (typeof kept === 'string') return kept;
    const model = await this.build({ up: ['model', ...liveCodeOf(chain)], undo: [[], []] });
    this.rewrite.step('Finding what the model lacks');
    const assembled = await this.trials.use((trial) =>
      assemble(trial, standard, [...model.values()].flat(), kept),
    );
    if (typeof assembled === 'string') return assembled;
    const design = fromModel(chain, standard, assembled);
    const differences = await this.prove(design, false);
    return differences.length === 0 ? design : `otherwise ${listOf(differences)}`;
  }

  async whole(model: string): Promise<Design> {
    let differences: string[] = [];
    for (const commits of [false, true]) {
      const design = whole(this.chain, this.standard, model, commits);
      differences = await this.prove(design, true);
      if (differences.length === 0) return design;
    }
    throw new EfcoreError(
      'not-equal',
      `The squash would not make the database that the old migrations make, even with their SQL kept whole:\n${differences.join('\n')}`,
      'Leave the migrations that make these out of the squash, with --from and --to.',
      1,
    );
  }

  private async prove(design: Design, loosely: boolean): Promise<string[]> {
    const script = await this.build(design);
    this.rewrite.step('Applying the squash to a throw-away database');
    return this.trials.use(async (trial) => {
      const failure = await trial.attempt([...script.values()].flat());
      if (failure !== null) return [`it would fail: ${failure}`];
      const { differences, ahead } = compare(this.standard, await trial.contents(), loosely);
      if (differences.length === 0 && ahead.length > 0)
        this.rewrite.session.warnings.add(
          `The old migrations leave ${listOf(ahead, 10)} at a key that is taken. EF Core moves it past the rows in the squash.`,
        );
      return [...differences];
    });
  }
}

/** Puts the squash in place of the old migrations, whose script is `old`, and proves the two equal. */
export async function replaceMigrations(
  rewrite: Rewrite,
  db: ContextDatabase,
  plan: SquashPlan,
  old: SplitScript,
  options: ProofOptions,
): Promise<Squashed> {
  const { session } = rewrite;
  const { id, provider, replaced } = plan;
  const snapshot = contentsOnDisk(session.workspace.root, [db.context.snapshot ?? '']);
  const { providerName } = await (await session.toolchain.ef(db)).describe();
  const first = new Map([...old.migrations].filter(([other]) => replaced.includes(other)));
  const { migrations: second } = await statementsById(session, db, plan.last ?? '0', replaced);
  const codes = codesOf(plan, first, second);
  const trials = options.unproved
    ? null
    : new Trials(session, db, await groundOf(session, db, plan, old), options);
  const statements = oldStatementsOf(codes, second, trials?.ground ?? [], provider);

  if (trials) rewrite.step('Applying the old migrations to a throw-away database');
  const run = trials && (await firstRun(trials, first));
  const draft = await draftSquash(rewrite, db, plan);
  // Now, so that the builds of the proof are the last.
  const records = recordFiles(rewrite, db, plan, old);
  rewrite.write('Writing the squash record', records);
  const elsewhere = codes.some(({ asksProvider }) => asksProvider)
    ? forOtherProviders(codes, draft.source.up, provider)
    : null;
  const chain: OldChain = { codes, statements, elsewhere: elsewhere?.verdicts ?? null };
  const others: Squash['others'] = elsewhere && { provider: providerName, up: ['model', ...elsewhere.kept] };
  if (others)
    session.warnings.add(
      `The old migrations ask which provider they run on, and the squash is for ${providerName}. Any other gets the model's operations and then the hand-written code. Run efcore verify with each.`,
    );
  // A default is in one provider's SQL.
  const model = withRealColumns(draft.source, run?.old.objects ?? [], others === null);

  let written = '';
  const files = new Set<string>();
  const write = ({ up, undo }: Pick<Design, 'up' | 'undo'>): void => {
    const code = writeSquash(draft.source, { model, up, undo, others });
    if (code === written) return;
    written = code;
    const contents = new Map([
      ...filesOfDraft(draft, id, code),
      ...(options.keepSnapshot || plan.target !== null ? snapshot : []),
    ]);
    for (const path of contents.keys()) files.add(path);
    rewrite.write(`Writing ${id}`, contents);
  };
  const resultOf = ({ up, account }: Design, keptWhole: string | null): Squashed => ({
    carried: unique(
      up.flatMap((part) => (typeof part === 'object' && 'what' in part ? (part.what ?? []) : [])),
    ),
    account,
    keptWhole,
    comparedBy: run && (run.hasDump ? 'dump' : 'catalog'),
    files: [...files, ...records.keys()],
  });
  if (!trials || !run) {
    const design = whole(chain, null, model, true);
    write(design);
    return resultOf(design, 'nothing was run to show what can be left out');
  }

  rewrite.step('Watching what each raw statement does');
  const live = new Set(liveCodeOf(chain).map(({ code }) => code.id));
  const standard = await standardOf(trials, run, second, statements, live);
  const search = new Search(rewrite, chain, trials, standard, async (design) => {
    write(design);
    return (await statementsById(session, db, plan.last ?? '0', [id])).migrations;
  });
  const found =
    options.whyNoDump === null ? await search.fromModel(plan) : 'only a dump can show what may be left out';
  if (typeof found === 'string') rewrite.step(`Keeping the old SQL whole, because ${found}`);
  return typeof found === 'string' ? resultOf(await search.whole(model), found) : resultOf(found, null);
}
