import type { Rule } from './rule.js';
import { beforeSquash } from './rules/before-squash.js';
import { breakingRename } from './rules/breaking-rename.js';
import { conflictMarkers } from './rules/conflict-markers.js';
import { crossContext } from './rules/cross-context.js';
import { deleteData } from './rules/delete-data.js';
import { dropColumn } from './rules/drop-column.js';
import { dropForeignKey } from './rules/drop-foreign-key.js';
import { dropIndex } from './rules/drop-index.js';
import { dropKey } from './rules/drop-key.js';
import { dropTable } from './rules/drop-table.js';
import { duplicateMigration } from './rules/duplicate-migration.js';
import { emptyUp } from './rules/empty-up.js';
import { familyOutOfStep } from './rules/family-out-of-step.js';
import { likelyRename } from './rules/likely-rename.js';
import { meaninglessName } from './rules/meaningless-name.js';
import { migrateInConstructor } from './rules/migrate-in-constructor.js';
import { missingDown } from './rules/missing-down.js';
import { missingFile } from './rules/missing-file.js';
import { multipleMigrations } from './rules/multiple-migrations.js';
import { namePattern } from './rules/name-pattern.js';
import { narrowedType } from './rules/narrowed-type.js';
import { nullableToRequired } from './rules/nullable-to-required.js';
import { outOfOrder } from './rules/out-of-order.js';
import { postgresConstraintLock } from './rules/postgres-constraint-lock.js';
import { postgresIndexLock } from './rules/postgres-index-lock.js';
import { postgresTableRewrite } from './rules/postgres-table-rewrite.js';
import { publishedChanged } from './rules/published-changed.js';
import { requiredWithoutDefault } from './rules/required-without-default.js';
import { sharedHistoryTable } from './rules/shared-history-table.js';
import { snapshotMismatch } from './rules/snapshot-mismatch.js';
import { sqliteRebuildDrops } from './rules/sqlite-rebuild-drops.js';
import { sqliteRebuildTriggers } from './rules/sqlite-rebuild-triggers.js';
import { staleDesigner } from './rules/stale-designer.js';
import { uniqueOnExisting } from './rules/unique-on-existing.js';
import { unknownStep } from './rules/unknown-step.js';
import { unstableSeed } from './rules/unstable-seed.js';

/** In the order of docs/lint.md. */
export const RULES: readonly Rule[] = [
  dropTable,
  dropColumn,
  deleteData,
  dropForeignKey,
  dropKey,
  dropIndex,
  unknownStep,
  likelyRename,
  narrowedType,
  nullableToRequired,
  sqliteRebuildTriggers,
  sqliteRebuildDrops,
  breakingRename,
  requiredWithoutDefault,
  uniqueOnExisting,
  postgresIndexLock,
  postgresConstraintLock,
  postgresTableRewrite,
  missingFile,
  conflictMarkers,
  duplicateMigration,
  snapshotMismatch,
  emptyUp,
  missingDown,
  unstableSeed,
  staleDesigner,
  outOfOrder,
  beforeSquash,
  publishedChanged,
  multipleMigrations,
  familyOutOfStep,
  namePattern,
  meaninglessName,
  crossContext,
  sharedHistoryTable,
  migrateInConstructor,
];
