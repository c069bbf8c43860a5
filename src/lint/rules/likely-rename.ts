import { onOldTables, pathOfStep, sameName, sameTable } from '../../analysis/account/step.js';
import { sameItems } from '../../base/collections.js';
import type { Operation } from '../../model/migration/operations.js';
import { mentions } from '../../sql/tokens.js';
import type { MigrationHit, Rule } from '../rule.js';

const wordsOf = (name: string | null): string[] =>
  (name?.match(/\p{Lu}?\p{Ll}{3,}/gu) ?? []).map((word) => word.toLowerCase());

const kindOfType = (clrType: string | null | undefined): string | undefined => clrType?.replace(/\?$/, '');

export const likelyRename: Rule = {
  id: 'likely-rename',
  level: 'HIGH',
  why: 'EF Core cannot always tell a rename from a drop and an add, and the second loses the data.',
  async check({ steps, up, down, before }) {
    const drops = onOldTables(steps, 'drop-column', 'drop-table');
    const isCopied = (from: string | null, to: string | null): boolean =>
      up.some(({ kind, text }) => kind === 'Sql' && mentions(text, from ?? '') && mentions(text, to ?? ''));
    const hits: MigrationHit[] = [];
    for (const drop of drops) {
      const table = (await before())?.tables.find(({ schema, name }) =>
        sameTable({ schema, table: name }, drop),
      );
      const undo = down?.find(
        (step: Operation) => step.kind === 'AddColumn' && sameTable(step, drop) && step.name === drop.name,
      );
      const oldType = kindOfType(
        table?.columns.find(({ name }) => sameName(name, drop.name))?.clrType ??
          (undo?.kind === 'AddColumn' ? undo.column.clrType : null),
      );
      const match = steps.find((step) => {
        const { operation } = step;
        if (drop.kind === 'drop-table') {
          const names = (columns: readonly { name: string }[]): string[] =>
            columns.map(({ name }) => name).sort();
          return (
            operation.kind === 'CreateTable' &&
            !sameTable(step, drop) &&
            operation.columns.length > 1 &&
            sameItems(names(operation.columns), names(table?.columns ?? []))
          );
        }
        if (operation.kind !== 'AddColumn' || !sameTable(step, drop) || sameName(step.name, drop.name))
          return false;
        const isOnlyPair =
          steps.filter((other) => /^(add|drop)-column$/.test(other.kind) && sameTable(other, drop)).length ===
          2;
        const isAlike = wordsOf(step.name).some((word) => wordsOf(drop.name).includes(word));
        return (
          (oldType === undefined || kindOfType(operation.column.clrType) === oldType) &&
          (isOnlyPair || isAlike)
        );
      });
      if (!match || isCopied(drop.name ?? drop.table, match.name ?? match.table)) continue;
      hits.push({
        at: drop.operation,
        message: `Drops ${pathOfStep(drop, drop.name)} and adds ${pathOfStep(match, match.name)}, which looks like a rename.`,
        fix: `If it is one, put ${drop.kind === 'drop-table' ? 'RenameTable' : 'RenameColumn'} in place of the two, in Up() and Down().`,
      });
    }
    return hits;
  },
};
