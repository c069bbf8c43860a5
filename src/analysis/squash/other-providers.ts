/** What the squash runs on a provider other than the one that it was proved on. Nothing here is proved. */
import { EfcoreError } from '../../base/errors.js';
import type { Operation } from '../../model/migration/operations.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf, isOfModel } from '../account/account.js';
import { changesRows, sameName } from '../account/step.js';
import type { Step } from '../account/step.js';
import type { CodePassage, OldCode } from './hand-code.js';
import { outdatedIn } from './judge.js';
import type { Verdict } from './judge.js';
import type { KeptCode } from './write-squash.js';

/** `rest` are the migrations after it. */
export function cannotKeep(
  { id }: OldCode,
  where: string,
  why: string,
  rest: readonly OldCode[],
): EfcoreError {
  const [next] = rest;
  return new EfcoreError(
    'hand-written',
    `${where} must be kept as written, and ${why}.`,
    next && rest.length > 1
      ? `Squash the migrations after it, with: --from ${next.id}`
      : `Squash the migrations before ${id}, with --to.`,
    1,
  );
}

const isSameObject = (a: Step, b: Step): boolean =>
  a.kind === b.kind && sameName(a.table, b.table) && (a.name === b.name || sameName(a.name, b.name));

/** All that was written by hand, in its order and after `model`, the operations that EF Core generated. */
export function forOtherProviders(
  old: readonly OldCode[],
  model: readonly Operation[],
  provider: Provider,
): { kept: KeptCode[]; verdicts: Map<CodePassage, Verdict> } {
  const stepsOf = (operations: readonly Operation[]): readonly Step[] =>
    accountOf(operations, provider).steps;
  const passages = old.flatMap((code) => code.passages);
  const modelled = stepsOf(model);
  const verdicts = new Map<CodePassage, Verdict>();

  const kept = old.flatMap((code, index): KeptCode[] => {
    const refuse = (where: string, why: string): EfcoreError =>
      cannotKeep(code, where, why, old.slice(index + 1));
    if (code.builder === null)
      throw refuse(`For other providers, ${code.file}`, 'its Up() is not in its own class');
    const own = code.passages.filter((passage) => {
      if (!passage.isByHand) return false;
      const at = passages.indexOf(passage);
      const steps = stepsOf(passage.operations).filter(({ kind }) => kind !== 'none');
      const where = `For other providers, ${passage.file}:${passage.line}`;
      const twins = steps.filter(
        (step) =>
          isOfModel(step.operation) &&
          /^(create|add)-/.test(step.kind) &&
          modelled.some((other) => isSameObject(step, other)),
      );
      if (twins.length > 0 && twins.length < steps.length)
        throw refuse(where, 'the model makes a part of what it does');
      if (twins.length > 0) {
        verdicts.set(passage, { fate: 'carried', reason: 'The model makes the same for every provider.' });
        return false;
      }
      const later = passages
        .slice(at + 1)
        .flatMap(({ isByHand, operations }) => (isByHand ? [] : operations));
      const name = outdatedIn(
        [passage.text, ...passage.operations.map(({ text }) => text)].join('\n'),
        stepsOf(later),
      );
      if (name === undefined) return true;
      const earlier = stepsOf(passages.slice(0, at).flatMap(({ operations }) => operations));
      const isIdle = (step: Step): boolean =>
        changesRows(step) &&
        (step.kind !== 'insert' || step.reads.length > 0) &&
        !earlier.some(
          ({ kind, table }) =>
            kind === 'insert' && [step, ...step.reads].some((used) => sameName(used.table, table)),
        );
      if (steps.length === 0 || !steps.every(isIdle))
        throw refuse(where, `it names ${name}, which is later renamed or removed`);
      verdicts.set(passage, {
        fate: 'no-effect',
        reason: 'It repairs rows of tables that are empty in a new database.',
      });
      return false;
    });
    return own.length > 0 ? [{ code, passages: own }] : [];
  });
  return { kept, verdicts };
}
