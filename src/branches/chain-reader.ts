import { accountOf } from '../analysis/account/account.js';
import type { Chain, ChainEntry } from '../analysis/chain.js';
import { EfcoreError } from '../base/errors.js';
import { conflictLineIn } from '../base/text.js';
import type { StoredFile } from '../git/checkouts.js';
import type { Provider } from '../sql/providers.js';
import { textOf } from './cached-reader.js';
import type { CachedReader } from './cached-reader.js';
import type { StoredMigration } from './locate-context.js';

function once<T>(make: () => Promise<T>): () => Promise<T> {
  let made: Promise<T> | undefined;
  return () => (made ??= make());
}

/** Gives stored files to the analysis as a chain, and keeps a record of those that could not be read. */
export class ChainReader {
  /** The line of the first conflict marker, by file. */
  readonly markers = new Map<string, number>();
  /** Other faults, by file. */
  readonly failures = new Map<string, EfcoreError>();

  constructor(
    private readonly reader: CachedReader,
    private readonly provider: Provider | null,
  ) {}

  entryOf({ id, code, designer, parts, declared }: StoredMigration): ChainEntry {
    return {
      id,
      codePath: code?.path ?? null,
      designerPath: designer?.path ?? null,
      isDeclared: declared,
      code: this.reading(
        code,
        async (file) => {
          const migration = await this.reader.migrationOf(file, parts);
          return {
            path: file.path,
            migration,
            account: accountOf(migration.up, this.provider),
            text: await textOf(file),
            parts: await Promise.all(
              parts.map(async (part) => ({ path: part.path, text: await textOf(part) })),
            ),
          };
        },
        parts,
      ),
      designer: this.reading(designer, (file) => this.reader.modelOf(file)),
      designerText: this.reading(designer, textOf),
    };
  }

  chainOf(snapshot: StoredFile | null, migrations: readonly StoredMigration[]): Chain {
    return {
      entries: migrations.map((migration) => this.entryOf(migration)),
      snapshotPath: snapshot?.path ?? null,
      snapshot: this.reading(snapshot ?? undefined, (file) => this.reader.modelOf(file)),
      snapshotText: this.reading(snapshot ?? undefined, textOf),
    };
  }

  private reading<T>(
    file: StoredFile | undefined,
    read: (file: StoredFile) => Promise<T>,
    parts: readonly StoredFile[] = [],
  ): () => Promise<T | null> {
    return once(async () => {
      if (!file) return null;
      try {
        return await read(file);
      } catch (error) {
        if (!(error instanceof EfcoreError) || error.code !== 'unreadable-file') throw error;
        const files = [file, ...parts];
        for (const one of files) {
          const line = conflictLineIn(await textOf(one));
          if (line !== null) this.markers.set(one.path, line);
        }
        if (!files.some(({ path }) => this.markers.has(path))) this.failures.set(file.path, error);
        return null;
      }
    });
  }
}
