/** Puts the statements of several migrations one after the other. */
import type { Passage } from '../../model/migration/source.js';
import { dialectOf } from '../../sql/providers.js';
import type { Provider } from '../../sql/providers.js';
import { accountOf } from '../account/account.js';
import { isOutOfSight, sameTable } from '../account/step.js';
import type { Step } from '../account/step.js';
import { passagesNaming } from './combine.js';
import type { Obstacle } from './combine.js';
import { withColumn } from './table-text.js';
import { breakIn, typedCall } from './typed-rows.js';

type Migrations = readonly (readonly Passage[])[];

const stepsOf = (passages: readonly Passage[], provider: Provider | null): readonly Step[] =>
  accountOf(
    passages.flatMap(({ operations }) => operations),
    provider,
  ).steps;

export const rebuildsIn = (passages: readonly Passage[], provider: Provider | null): Step[] =>
  stepsOf(passages, provider).filter(({ rebuildsTable }) => rebuildsTable);

/** The rebuild fails when the table has been dropped by then. */
function withoutVainRebuilds(migrations: Migrations, provider: Provider | null): Migrations {
  return migrations.map((passages, at) => {
    const drops = stepsOf(migrations.slice(at + 1).flat(), provider).filter(
      ({ kind, operation }) => kind === 'drop-table' && operation.kind === 'DropTable',
    );
    const isInVain = (passage: Passage): boolean =>
      passage.operation !== null &&
      rebuildsIn([passage], provider).some((step) => drops.some((drop) => sameTable(drop, step)));
    return passages.filter((passage) => !isInVain(passage));
  });
}

/** It is the rebuild that fills a column which has become required. What came after it needs that done in its place. */
function withFills(migrations: Migrations, provider: Provider | null): Migrations {
  return migrations.map((passages, at) => {
    const later = migrations.slice(at + 1).flat();
    const fills = passages.flatMap((passage): Passage[] => {
      const { operation } = passage;
      if (operation?.kind !== 'AlterColumn' || operation.column.nullable || !operation.old.nullable)
        return [];
      const { name, column } = operation;
      const value = column.facets.defaultValue;
      const isUsed =
        passagesNaming(later, { kind: 'alter-column', name }).length > 0 ||
        stepsOf(later, provider).some(isOutOfSight);
      const fill = {
        ...operation,
        kind: 'UpdateData',
        keyColumns: [name],
        keys: [['null']],
        columns: [name],
      } as const;
      const text =
        value !== undefined && isUsed
          ? typedCall({ ...fill, rows: [[value]] }, () => column.type, breakIn(passage))
          : null;
      return text === null ? [] : [{ ...passage, comments: '', text, operation: null, operations: [] }];
    });
    return [...passages, ...fills];
  });
}

/** A foreign key goes into the `CREATE TABLE` of its migration, so its columns must be there too. */
function withKeysInTables(passages: readonly Passage[]): Passage[] {
  const all = [...passages];
  for (const { operation: key } of passages) {
    if (key?.kind !== 'AddForeignKey') continue;
    for (const name of key.columns) {
      const placeOf = (kind: string): number =>
        all.findIndex(
          ({ operation }) =>
            operation?.kind === kind &&
            'table' in operation &&
            sameTable(operation, key) &&
            (operation.kind !== 'AddColumn' || operation.name === name),
        );
      const [createAt, addAt] = [placeOf('CreateTable'), placeOf('AddColumn')];
      const [create, add] = [all[createAt], all[addAt]];
      const text = create && add && withColumn(create.text, add.text);
      if (!text) continue;
      all[createAt] = { ...create, text, operations: [...create.operations, ...add.operations] };
      all.splice(addAt, 1);
    }
  }
  return all;
}

/** Where EF Core rebuilds tables, it does so once, at the end of a migration. That takes some care when several become one. */
export function appended(migrations: Migrations, provider: Provider | null): Passage[] {
  if (!dialectOf(provider).rebuildsTables) return migrations.flat();
  return withKeysInTables(withFills(withoutVainRebuilds(migrations, provider), provider).flat());
}

/** The statements that would run before a rebuild which they used to follow, or whose work it would now undo. */
export function doubtsOfRebuilds(migrations: Migrations, provider: Provider | null): Obstacle[] {
  return migrations.flatMap((passages, at) => {
    const later = migrations
      .slice(at + 1)
      .flat()
      .filter(({ operation }) => !operation || operation.kind === 'CreateIndex');
    return rebuildsIn(passages, provider).flatMap(({ table }) =>
      passagesNaming(later, { kind: 'alter-table', table: table ?? '' }).map((passage) => ({
        passage,
        why: `It must run after ${dialectOf(provider).title} has rebuilt ${table ?? ''}.`,
      })),
    );
  });
}
