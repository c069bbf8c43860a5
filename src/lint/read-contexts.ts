import type { Chain } from '../analysis/chain.js';
import { isPresent, unique } from '../base/collections.js';
import { EfcoreError } from '../base/errors.js';
import { authorshipOf, keepsToOne } from '../branches/authorship.js';
import { CachedReader, codeKeyOf } from '../branches/cached-reader.js';
import { ChainReader } from '../branches/chain-reader.js';
import { ContextTimeline } from '../branches/context-timeline.js';
import { GitEvidence } from '../branches/evidence.js';
import { findBranch, readGitHistory, withCheckouts } from '../branches/git-history.js';
import type { GitHistory } from '../branches/git-history.js';
import type { HeaderCache } from '../branches/header-cache.js';
import { ContextLocator, NO_STATE } from '../branches/locate-context.js';
import type { ContextState, StoredMigration } from '../branches/locate-context.js';
import { misplacedIn, writtenOrder } from '../branches/written-order.js';
import type { LintOptions } from '../contract/options.js';
import type { Checkout, StoredFile } from '../git/checkouts.js';
import { resolveCommit } from '../git/refs.js';
import type { DbContext } from '../workspace/context.js';
import { providerFamilyOf } from '../workspace/family.js';
import type { Workspace } from '../workspace/workspace.js';
import { contextFactsOf } from './context-facts.js';
import type { BranchFacts, ContextInput } from './rule.js';

/** A context's files as the rules see them, and as they are stored. */
export interface Linted {
  readonly context: DbContext;
  readonly input: ContextInput;
  readonly snapshot: StoredFile | null;
  readonly migrations: readonly StoredMigration[];
  readonly chains: ChainReader;
}

interface View {
  readonly workspace: Workspace;
  readonly history: GitHistory | null;
  readonly here: Checkout;
  /** The index or the worktree. */
  readonly checked: Checkout;
  /** Stands for the target when there is no history. */
  readonly head: Checkout | null;
  readonly reader: CachedReader;
  readonly headers: HeaderCache;
}

const filesOf = (migrations: readonly StoredMigration[], snapshot: StoredFile | null): StoredFile[] =>
  [...migrations.flatMap(({ code, designer, parts }) => [code, designer, ...parts]), snapshot].filter(
    isPresent,
  );

async function branchFacts(
  { workspace }: View,
  history: GitHistory,
  timeline: ContextTimeline,
  { migrations, squashes }: Pick<ContextState, 'squashes'> & { migrations: readonly StoredMigration[] },
  chains: ChainReader,
  { entries }: Chain,
): Promise<{ facts: BranchFacts; base: ContextState }> {
  const branch = findBranch(history, undefined);
  const [base, target, published] = await Promise.all([
    timeline.baseOf(branch),
    timeline.stateAt(history.target.commit),
    timeline.publishedMigrations(),
  ]);
  const added = migrations.filter(({ id }) => !base.migrations.has(id) && !squashes.has(id));
  const own = await timeline.unpublished(added);
  const ownEntries = entries.filter(({ id }) => own.some((migration) => migration.id === id));
  let misplaced: Promise<ReadonlyMap<string, string>> | undefined;
  const squashed = new Set(
    [...squashes].flatMap(([id, replaced]) =>
      base.squashes.has(id) && !replaced.includes(id) ? [] : replaced,
    ),
  );
  const present = new Map(migrations.map((migration) => [migration.id, codeKeyOf(migration)]));
  // Against the merge base, so that the target's own later edits are not laid at this branch's door.
  const known = new Map([...[...published].filter(([id]) => present.has(id)), ...base.migrations]);
  const rewritten = [...known]
    .filter(([id, old]) => {
      const latest = published.get(id);
      return (
        latest &&
        !squashed.has(id) &&
        old.code &&
        ![old, latest].map(codeKeyOf).includes(present.get(id) ?? '')
      );
    })
    .map(([id, { code, parts }]) => ({ id, code, parts, designer: undefined, declared: true }));
  const facts: BranchFacts = {
    name: branch.name,
    target: history.target.name,
    own: own.map(({ id }) => id),
    written: async () =>
      keepsToOne(workspace, branch.name)
        ? (await authorshipOf(workspace, history, timeline, branch, own)).written.map(({ id }) => id)
        : [],
    misplaced: () => (misplaced ??= writtenOrder(history, timeline, ownEntries).then(misplacedIn)),
    brought: added.filter((migration) => !own.includes(migration)).map(({ id }) => id),
    newestOfTarget: [...target.migrations.keys()].at(-1) ?? null,
    rewritten: rewritten.map((migration) => chains.entryOf(migration)),
  };
  return { facts, base };
}

async function lintedOf(view: View, context: DbContext, options: LintOptions): Promise<Linted> {
  const { workspace, history, here, head } = view;
  const timeline = history && new ContextTimeline(workspace, history, context);
  const locator = timeline?.locator ?? new ContextLocator(context, [], here, view.headers);
  const chains = new ChainReader(view.reader, context.provider);
  const files = await locator.filesIn(view.checked);
  const { snapshot, migrations } = files;
  const chain = chains.chainOf(snapshot, migrations);
  const { facts: branch, base } = timeline
    ? await branchFacts(view, history, timeline, files, chains, chain)
    : { facts: null, base: head ? await locator.stateOf(head) : NO_STATE };
  const isOwn = (id: string): boolean => branch?.own.includes(id) ?? !base.migrations.has(id);
  // A copy of a published migration has its id, and is still this branch's doing.
  const isCopy = (at: number): boolean =>
    [at - 1, at + 1].some((other) => migrations[other]?.id === migrations[at]?.id);
  const lostDesigner = ({ id, designer }: StoredMigration): boolean =>
    !designer && base.migrations.get(id)?.designer !== undefined;
  const checked = chain.entries.filter(
    ({ id }, at) =>
      options.all === true || isOwn(id) || isCopy(at) || migrations.slice(at, at + 1).some(lostDesigner),
  );

  const onDisk = options.staged ? await locator.filesIn(here) : files;
  const staged = new Set(filesOf(migrations, snapshot).map(({ path, id }) => `${id} ${path}`));
  const isSnapshotChanged = snapshot?.id !== base.snapshot?.id;
  const input: ContextInput = {
    ...chain,
    ...(timeline && {
      evidence: new GitEvidence(
        workspace.root,
        history,
        timeline,
        migrations,
        new ChainReader(view.reader, context.provider),
      ),
    }),
    checked,
    squashes: files.squashes,
    branch,
    isSnapshotChanged,
    context: contextFactsOf(workspace, context, chains),
    unstaged: filesOf(onDisk.migrations, onDisk.snapshot)
      .filter(({ path, id }) => !staged.has(`${id} ${path}`))
      .map(({ path }) => path),
    relatives: [],
    markers: () => Promise.resolve(chains.markers),
  };
  // What is to be checked must be readable, whether or not a rule asks for it.
  const edited = chain.entries.filter(
    ({ id }, at) =>
      migrations[at]?.designer?.id !== base.migrations.get(id)?.designer?.id ||
      branch?.rewritten.some((other) => other.id === id),
  );
  for (const entry of [...checked, ...edited]) await Promise.all([entry.code(), entry.designer()]);
  if (isSnapshotChanged || options.all) await chain.snapshot();
  const [failure] = chains.failures.values();
  if (failure) throw failure;
  return { context, input, snapshot, migrations, chains };
}

/** The family members of the selected contexts. One that cannot be read fails only its own check. */
async function relativesOf(
  view: View,
  contexts: readonly DbContext[],
  options: LintOptions,
  warnings: string[],
): Promise<Linted[]> {
  const members = unique(contexts.flatMap((context) => providerFamilyOf(view.workspace, context).members));
  const relatives: Linted[] = [];
  for (const context of members.filter((member) => !contexts.includes(member))) {
    try {
      relatives.push(await lintedOf(view, context, options));
    } catch (error) {
      if (!(error instanceof EfcoreError) || error.code !== 'unreadable-file') throw error;
      warnings.push(`The migrations for ${context.type} were not compared. ${error.message}`);
    }
  }
  return relatives;
}

function withRelatives(workspace: Workspace, one: Linted, pool: readonly Linted[]): Linted {
  const { members } = providerFamilyOf(workspace, one.context);
  const relatives = pool.filter((other) => other !== one && members.includes(other.context));
  return { ...one, input: { ...one.input, relatives: relatives.map(({ input }) => input) } };
}

/** A hook must work before the first commit and in a shallow clone, and `--all` needs no target. */
const canDoWithoutHistory = (error: unknown, { staged, all, target }: LintOptions): error is EfcoreError =>
  error instanceof EfcoreError &&
  ['missing-ref', 'shallow-clone'].includes(error.code) &&
  target === undefined &&
  (staged === true || all === true);

export function withLintedContexts<T>(
  workspace: Workspace,
  contexts: readonly DbContext[],
  options: LintOptions,
  /** `others` are the relatives that were not selected, each with only the selected ones as its own. */
  use: (linted: readonly Linted[], warnings: readonly string[], others: readonly Linted[]) => Promise<T>,
): Promise<T> {
  const { root } = workspace;
  return withCheckouts(workspace, async (store) => {
    const { checkouts, headers } = store;
    const warnings: string[] = [];
    const history = await readGitHistory(workspace, options.target, store)
      .then((read) => (findBranch(read, undefined), read))
      .catch((error: unknown) => {
        if (!canDoWithoutHistory(error, options)) throw error;
        warnings.push(`The rules that compare branches were skipped. ${error.message}`);
        return null;
      });
    const here = history?.here ?? checkouts.worktree(root, '');
    const commit = history ? null : await resolveCommit(root, 'HEAD');
    const view: View = {
      workspace,
      history,
      here,
      headers,
      reader: new CachedReader(workspace.cache),
      checked: options.staged ? checkouts.index(root) : here,
      head: commit === null ? null : checkouts.commit(commit, 'HEAD'),
    };
    const linted: Linted[] = [];
    for (const context of contexts) linted.push(await lintedOf(view, context, options));
    const others = await relativesOf(view, contexts, options, warnings);
    const among = (pool: readonly Linted[]) => (one: Linted) => withRelatives(workspace, one, pool);
    return use(linted.map(among([...linted, ...others])), warnings, others.map(among(linted)));
  });
}
