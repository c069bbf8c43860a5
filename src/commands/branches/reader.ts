import { getOrAdd } from '../../base/collections.js';
import { decode } from '../../base/text.js';
import type { StoredFile } from '../../git/checkouts.js';
import type { Migration } from '../../model/migration/operations.js';
import { readMigration } from '../../model/migration/read-migration.js';
import { EMPTY_MODEL } from '../../model/model.js';
import type { Model, Table } from '../../model/model.js';
import type { BlockCache } from '../../model/snapshot/blocks.js';
import { readModel } from '../../model/snapshot/read-model.js';

export async function textOf(file: StoredFile): Promise<string> {
  return decode(await file.read()).text;
}

/** Parses each distinct snapshot, Designer and migration once. `label` goes before a file's path in errors. */
export class Reader {
  readonly blocks: BlockCache = new Map();
  private readonly models = new Map<string, Promise<Model>>();
  private readonly tables = new Map<string, Table>();
  private readonly migrations = new Map<string, Promise<Migration>>();

  modelOf(file: StoredFile | null, label = ''): Promise<Model> {
    if (!file) return Promise.resolve(EMPTY_MODEL);
    return getOrAdd(this.models, file.id, async () => {
      const model = await readModel(await textOf(file), { file: label + file.path, cache: this.blocks });
      // Versions of a snapshot share nearly all their tables. One object for each saves memory, and the diff skips it.
      return {
        ...model,
        tables: model.tables.map((table) => getOrAdd(this.tables, JSON.stringify(table), () => table)),
      };
    });
  }

  migrationOf(file: StoredFile, label = ''): Promise<Migration> {
    return getOrAdd(this.migrations, file.id, async () =>
      readMigration(await textOf(file), { file: label + file.path }),
    );
  }
}
