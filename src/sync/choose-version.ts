/** Of a migration that was amended, the history does not say which version ran. The schema often does. */
import { accountOf } from '../analysis/account/account.js';
import { sameName, sameTable } from '../analysis/account/step.js';
import type { Step } from '../analysis/account/step.js';
import { best, groupBy } from '../base/collections.js';
import type { SchemaObject } from '../model/database-schema.js';
import type { Operation } from '../model/migration/operations.js';
import type { Provider } from '../sql/providers.js';
import { versionOf } from './find-code.js';
import type { Source } from './find-code.js';

/** For each thing that a step makes or drops, whether the database agrees. */
function signsOf(step: Step, schema: readonly SchemaObject[]): boolean[] {
  const { kind, name, newName, operation } = step;
  const has = (wanted: string | null, table = step.table): boolean =>
    schema.some(
      (object) =>
        (table === null || sameTable(object, { ...step, table })) &&
        (wanted === null ? object.subject === 'table' : sameName(object.name, wanted)),
    );
  if (operation.kind === 'CreateTable')
    return [has(null), ...operation.columns.map((column) => has(column.name))];
  if (kind === 'rename-table') return [has(null, newName)];
  if (kind === 'rename-column') return [has(newName)];
  const [, verb] = /^(add|create|drop)-(table|column|index|view|trigger)$/.exec(kind) ?? [];
  return verb === undefined ? [] : [has(name) === (verb !== 'drop')];
}

/** What a version made and is there speaks for it. What is not there speaks more against it. */
function fitOf(up: readonly Operation[], schema: readonly SchemaObject[], provider: Provider): number {
  return accountOf(up, provider)
    .steps.flatMap((step) => signsOf(step, schema))
    .reduce((sum, agrees) => sum + (agrees ? 1 : -2), 0);
}

export interface Version {
  /** The sources that have it, likeliest first. */
  readonly sources: readonly Source[];
  /** Another version fits as well, and has another `Up()`. */
  readonly isInDoubt: boolean;
}

export async function chooseVersion(
  id: string,
  sources: readonly Source[],
  schema: readonly SchemaObject[],
  provider: Provider,
): Promise<Version | null> {
  const found = await Promise.all(
    sources.flatMap((source) => {
      const migration = source.migrations.get(id);
      return migration ? versionOf(migration).then((version) => ({ ...version, source })) : [];
    }),
  );
  const versions = await Promise.all(
    [...groupBy(found, ({ text }) => text).values()].map(async (alike) => {
      const up = (await alike[0]?.up()) ?? [];
      const text = up.map((operation) => operation.text).join();
      return { sources: alike.map(({ source }) => source), fit: fitOf(up, schema, provider), text };
    }),
  );
  const chosen = best(versions, ({ fit }) => fit);
  if (!chosen) return null;
  const isInDoubt = versions.some(({ fit, text }) => fit === chosen.fit && text !== chosen.text);
  return { sources: chosen.sources, isInDoubt };
}
