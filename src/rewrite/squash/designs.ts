/** The two forms that a squash can take: the model with what it lacks, or the old migrations whole. */
import type { Carried } from '../../analysis/squash/carry-rows.js';
import { nameOfEntry } from '../../analysis/squash/dump-diff.js';
import type { CodePassage, OldCode } from '../../analysis/squash/hand-code.js';
import { judge, outdatedIn, whyNotLast } from '../../analysis/squash/judge.js';
import type { Verdict } from '../../analysis/squash/judge.js';
import { ledgerOf } from '../../analysis/squash/ledger.js';
import type { AccountEntry } from '../../analysis/squash/ledger.js';
import type { OldStatement } from '../../analysis/squash/old-statements.js';
import type { KeptCode, Part, Squash } from '../../analysis/squash/write-squash.js';
import { accountOf } from '../../analysis/account/account.js';
import type { Provider } from '../../sql/providers.js';
import { mentions } from '../../sql/tokens.js';
import { asWritten } from './assemble.js';
import type { Assembled } from './assemble.js';
import type { Standard } from './proof.js';

export interface Design extends Pick<Squash, 'up' | 'undo'> {
  readonly account: readonly AccountEntry[];
}

/** The old migrations, as SQL and as C#. */
export interface OldChain {
  readonly codes: readonly OldCode[];
  readonly statements: readonly OldStatement[];
  /** What becomes of C# on other providers, where it is not kept. Null when no migration asks for the provider. */
  readonly elsewhere: ReadonlyMap<CodePassage, Verdict> | null;
}

const LIVE: Verdict = {
  fate: 'kept',
  reason: 'Its migration decides or computes something each time that it runs.',
};

function verdictOfCode({ elsewhere }: OldChain): (code: OldCode, passage: CodePassage | null) => Verdict {
  return ({ isLive }, passage) => {
    if (isLive) return LIVE;
    if (!elsewhere)
      return { fate: 'carried', reason: 'The SQL that it gives is accounted for in its place.' };
    return (
      (passage && elsewhere.get(passage)) ?? {
        fate: 'kept',
        reason: 'Other providers run it. It was not proved on them.',
      }
    );
  };
}

/** The code that has to run, and cannot be replaced by the SQL that it gave once. */
export const liveCodeOf = ({ codes }: OldChain): KeptCode[] =>
  codes
    .filter(({ isLive }) => isLive)
    .map((code) => ({ code, passages: code.passages.filter(({ isByHand }) => isByHand) }));

/** The raw statements that the model and the dump cannot stand in for, or why they cannot follow the model. */
export function statementsToKeep(
  chain: OldChain,
  standard: Standard,
  provider: Provider,
): OldStatement[] | string {
  const { codes, statements } = chain;
  const live = liveCodeOf(chain);
  for (const { code, passages } of live) {
    const rest = codes.slice(codes.indexOf(code)).flatMap((later) => later.passages);
    for (const passage of passages) {
      const later = rest.slice(rest.indexOf(passage) + 1).filter((other) => !passages.includes(other));
      const name = outdatedIn(
        passage.text,
        accountOf(
          later.flatMap(({ operations }) => operations),
          provider,
        ).steps,
      );
      if (name !== undefined)
        return `${passage.file}:${passage.line} names ${name}, which is later renamed or removed`;
    }
  }
  const kept = statements.filter(
    (statement) =>
      statement.place &&
      !live.some(({ code }) => code.id === statement.migration) &&
      judge(statement, standard).fate === 'kept',
  );
  for (const statement of kept) {
    const why = whyNotLast(statement, standard, (other) => kept.includes(other));
    if (why !== null) return `${statement.place?.file ?? ''}:${statement.place?.line ?? 0} ${why}`;
  }
  return kept;
}

export function fromModel(chain: OldChain, standard: Standard, { before, after }: Assembled): Design {
  const undoing = (pieces: readonly Carried[]): (string | null)[] => pieces.map(({ undo }) => undo).reverse();
  return {
    up: [...before, 'model', ...liveCodeOf(chain), ...after],
    undo: [[...new Set(undoing(after))], undoing(before)],
    account: ledgerOf(chain.codes, chain.statements, {
      sql: (statement) => judge(statement, standard),
      code: verdictOfCode(chain),
    }),
  };
}

/** A statement outside a transaction ends the one before it. */
const COMMITTING: Carried = { what: null, sql: 'SELECT 1;', undo: null, outsideTransaction: true };

/** `model` is the text of the generated operations. With `commits`, each old migration has a transaction of its own. */
export function whole(chain: OldChain, standard: Standard | null, model: string, commits: boolean): Design {
  const up = chain.codes.flatMap((code, at): Part[] => [
    ...(commits && at > 0 ? [COMMITTING] : []),
    ...(code.isLive
      ? [{ code, passages: code.passages }]
      : chain.statements.filter(({ migration }) => migration === code.id).map(asWritten)),
  ]);
  const own = (standard?.old.entries ?? []).filter(
    (entry) =>
      entry.stage !== 'last' && !standard?.start.has(entry.what) && !mentions(model, nameOfEntry(entry)),
  );
  const verdict: Verdict = { fate: 'kept', reason: 'All the SQL of the old migrations is kept.' };
  return {
    up,
    undo: [own.map(({ drop }) => drop).reverse(), []],
    account: ledgerOf(chain.codes, chain.statements, { sql: () => verdict, code: verdictOfCode(chain) }),
  };
}
