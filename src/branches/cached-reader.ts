import { createHash } from 'node:crypto';
import { getOrAdd } from '../base/collections.js';
import { decode } from '../base/text.js';
import type { StoredFile } from '../git/checkouts.js';
import type { MigrationFiles } from '../model/migration/catalog.js';
import { isSnapshotName } from '../model/migration/file-names.js';
import type { Migration } from '../model/migration/operations.js';
import { readMigration } from '../model/migration/read-migration.js';
import type { MigrationPart } from '../model/migration/read-migration.js';
import { EMPTY_MODEL } from '../model/model.js';
import type { Model } from '../model/model.js';
import type { BlockCache } from '../model/snapshot/block-cache.js';
import { readModel } from '../model/snapshot/read-model.js';
import { Cache, digestOf } from '../workspace/cache.js';

export async function textOf(file: StoredFile): Promise<string> {
  return decode(await file.read()).text;
}

/** As `readMigration` takes them. */
export function textsOfParts(parts: readonly StoredFile[]): Promise<MigrationPart[]> {
  return Promise.all(parts.map(async (part) => ({ file: part.path, text: await textOf(part) })));
}

/** Equal for migrations whose steps are in the same files. */
export function codeKeyOf({ code, parts }: Pick<MigrationFiles<StoredFile>, 'code' | 'parts'>): string {
  return [code?.id, ...parts.flatMap(({ path, id }) => [path, id])].join('\0');
}

/** A hook reads a few files and gains most by not starting the parser. A scan of hundreds would only fill the disk. */
const KEPT = { model: 12, migration: 60 };

const SECRET = /passw|secret|pwd|identified|token/i;

const hasSecretRows = ({ tables }: Model): boolean =>
  tables.some(({ seedRows }) => seedRows.some(({ values }) => SECRET.test(JSON.stringify(values))));
const hasSecretSteps = ({ up, down }: Migration): boolean =>
  [...up, ...(down ?? [])].some(({ kind, text }) => /Sql|Data|Unknown/.test(kind) && SECRET.test(text));

const shortHash = (text: string): string =>
  createHash('sha256').update(text.replaceAll('\r\n', '\n')).digest('hex').slice(0, 8);

/** Parses each distinct snapshot, Designer and migration once. `label` goes before a file's path in errors. */
export class CachedReader {
  private readonly blocks: BlockCache = new Map();
  private readonly models = new Map<string, Promise<Model>>();
  private readonly migrations = new Map<string, Promise<Migration>>();
  private readonly hashes = new Map<string, string | Promise<string>>();

  constructor(private readonly cache = new Cache(null)) {}

  modelOf(file: StoredFile | null, label = ''): Promise<Model> {
    if (!file) return Promise.resolve(EMPTY_MODEL);
    const read = (text: string): Promise<Model> => {
      if (isSnapshotName(file.path)) this.hashes.set(file.id, shortHash(text));
      return readModel(text, { file: label + file.path, cache: this.blocks });
    };
    return getOrAdd(this.models, file.id, () =>
      this.through('model', this.models.size, file, read, hasSecretRows),
    );
  }

  /** The same for any encoding or line ends. */
  async hashOf(file: StoredFile | null): Promise<string | null> {
    return file && getOrAdd(this.hashes, file.id, async () => shortHash(await textOf(file)));
  }

  migrationOf(file: StoredFile, parts: readonly StoredFile[]): Promise<Migration> {
    const read = async (text: string): Promise<Migration> =>
      readMigration(text, { file: file.path, parts: await textsOfParts(parts) });
    return getOrAdd(this.migrations, codeKeyOf({ code: file, parts }), async () =>
      parts.length > 0
        ? read(await textOf(file))
        : this.through('migration', this.migrations.size, file, read, hasSecretSteps),
    );
  }

  private async through<T>(
    kind: keyof typeof KEPT,
    count: number,
    file: StoredFile,
    read: (text: string) => Promise<T>,
    isSecret: (value: T) => boolean,
  ): Promise<T> {
    const bytes = await file.read();
    const key = count < KEPT[kind] ? [kind, digestOf(bytes)] : null;
    const known = key && (this.cache.get(key) as T | undefined);
    if (known) return known;
    const value = await read(decode(bytes).text);
    if (key && !isSecret(value)) this.cache.set(key, value);
    return value;
  }
}
