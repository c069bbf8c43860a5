import { createHash } from 'node:crypto';
import {
  chmodSync,
  closeSync,
  createReadStream,
  existsSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { onExit } from 'signal-exit';
import { EfcoreError, messageOf } from '../base/errors.js';
import { hasEnded, thisProcess } from '../base/process-id.js';
import type { ProcessId } from '../base/process-id.js';
import { compareText } from '../base/text.js';
import { valueIn } from '../workspace/json.js';
import { MANIFEST_FILE, MANIFEST_VERSION, manifestSchema } from './manifest.js';
import type { Backup, Manifest } from './manifest.js';

const DAY_MS = 24 * 60 * 60 * 1000;
const PARTIAL = '.partial';
/** In a backup that is being written: the process that does it. */
const WRITER = '.writer';

/** What the writer of a backup reports: the manifest's own parts, and where each file came from. */
export type Content = Pick<Manifest, 'database' | 'context'> & {
  readonly paths?: ReadonlyMap<string, string>;
};

async function sha256Of(file: string): Promise<string> {
  const hash = createHash('sha256');
  await pipeline(createReadStream(file), hash);
  return hash.digest('hex');
}

/** Owner-only, and on the disk before anything is destroyed on the strength of it. */
function secure(file: string): void {
  chmodSync(file, 0o600);
  const descriptor = openSync(file, 'r+');
  fsyncSync(descriptor);
  closeSync(descriptor);
}

function isAbandoned(partial: string): boolean {
  try {
    return hasEnded(JSON.parse(readFileSync(join(partial, WRITER), 'utf8')) as ProcessId);
  } catch {
    return false;
  }
}

/** A folder of backups, each a folder with a manifest. One is either whole or not listed. */
export class BackupStore {
  private hasGrown = false;

  constructor(
    private readonly location: string,
    private readonly retentionDays: number,
    /** The ids that retention must spare. Null spares all. */
    private readonly needed: () => readonly string[] | null,
  ) {}

  /** Newest first. A folder whose manifest cannot be read is a warning, and is never deleted. */
  list(): { backups: Backup[]; warnings: string[] } {
    const backups: Backup[] = [];
    const warnings: string[] = [];
    for (const id of existsSync(this.location) ? readdirSync(this.location) : []) {
      const folder = join(this.location, id);
      if (id.endsWith(PARTIAL) || !existsSync(join(folder, MANIFEST_FILE))) continue;
      let written: unknown;
      try {
        written = JSON.parse(readFileSync(join(folder, MANIFEST_FILE), 'utf8'));
        backups.push({ ...manifestSchema.parse(written), id, folder });
      } catch {
        const isNewer = Number(valueIn(written, 'formatVersion')) > MANIFEST_VERSION;
        warnings.push(
          `Backup ${id} ${isNewer ? 'was made by a newer efcore; update the package to use it' : `has a damaged ${MANIFEST_FILE}`}.`,
        );
      }
    }
    return {
      backups: backups.sort((a, b) => compareText(b.createdAt, a.createdAt) || compareText(b.id, a.id)),
      warnings,
    };
  }

  /** `write` fills the folder that it is given. `label` goes into the id. */
  async create(
    about: Pick<Manifest, 'kind' | 'reason' | 'subject'> & { readonly label: string },
    write: (folder: string, id: string) => Promise<Content>,
  ): Promise<Backup> {
    const { label, ...described } = about;
    const createdAt = new Date().toISOString();
    const stem = `${createdAt.replace(/[-:]|\..*/g, '').replace('T', '-')}-${about.kind}-${label.replace(/[^\w]+/g, '-').slice(0, 40)}`;
    let id = stem;
    for (let nth = 2; ['', PARTIAL].some((suffix) => existsSync(join(this.location, id + suffix))); nth++)
      id = `${stem}-${nth}`;

    const folder = join(this.location, id);
    const partial = folder + PARTIAL;
    const discard = (): void => {
      if (existsSync(partial)) rmSync(partial, { recursive: true, force: true });
    };
    const forget = onExit(discard);
    try {
      mkdirSync(partial, { recursive: true, mode: 0o700 });
      // So that git leaves it alone wherever the location is, with or without init.
      writeFileSync(join(partial, '.gitignore'), '*\n', { mode: 0o600 });
      writeFileSync(join(partial, WRITER), JSON.stringify(thisProcess()));
      const { paths, ...content } = await write(partial, id);
      const files: Manifest['files'] = [];
      for (const name of readdirSync(partial).filter((entry) => entry !== '.gitignore' && entry !== WRITER)) {
        const file = join(partial, name);
        secure(file);
        files.push({
          name,
          path: paths?.get(name),
          bytes: statSync(file).size,
          sha256: await sha256Of(file),
        });
      }
      const manifest: Manifest = {
        formatVersion: MANIFEST_VERSION,
        ...described,
        createdAt,
        ...content,
        files,
      };
      writeFileSync(join(partial, MANIFEST_FILE), `${JSON.stringify(manifest, null, 2)}\n`, {
        mode: 0o600,
        flush: true,
      });
      renameSync(partial, folder);
      rmSync(join(folder, WRITER));
      this.hasGrown = true;
      return { ...manifest, id, folder };
    } catch (error) {
      discard();
      const fix = error instanceof EfcoreError ? error.hint : 'Check that backup.location can be written to.';
      throw new EfcoreError(
        'backup-failed',
        `The backup of ${about.subject} failed, so nothing was changed. ${messageOf(error)}`,
        fix,
      );
    } finally {
      forget();
    }
  }

  async verify({ id, folder, files }: Backup): Promise<void> {
    for (const { name, sha256 } of files) {
      const found = await sha256Of(join(folder, name)).catch(() => null);
      if (found === sha256) continue;
      throw new EfcoreError(
        'bad-backup',
        `Backup ${id} is damaged: ${name} ${found === null ? 'is missing' : 'does not match its checksum'}. Nothing was changed.`,
        'Choose another with: efcore restore --list',
      );
    }
  }

  /** For one that has turned out not to be needed. */
  discard({ folder }: Backup): void {
    rmSync(join(folder, MANIFEST_FILE));
    rmSync(folder, { recursive: true, force: true });
  }

  /** Deletes what killed commands had begun to write. */
  tidy(): void {
    for (const name of existsSync(this.location) ? readdirSync(this.location) : []) {
      const folder = join(this.location, name);
      if (name.endsWith(PARTIAL) && isAbandoned(folder)) rmSync(folder, { recursive: true, force: true });
    }
  }

  /** Once a backup has been added, deletes those past retention, except the newest of each kind and subject. */
  prune(): void {
    const kept = this.hasGrown ? this.needed() : null;
    if (!kept) return;
    this.tidy();
    const seen = new Set<string>();
    for (const { id, kind, subject, createdAt, folder, database } of this.list().backups) {
      // One that is not proved must not push out the last that is.
      const key = `${kind} ${subject} ${database?.proved === false}`;
      if (
        seen.has(key) &&
        !kept.includes(id) &&
        Date.now() - Date.parse(createdAt) > this.retentionDays * DAY_MS
      ) {
        rmSync(folder, { recursive: true, force: true });
      }
      seen.add(key);
    }
  }
}
