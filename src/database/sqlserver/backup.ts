/** A backup is restored beside the database, under another name, and takes its name only once it is online. */
import { randomBytes } from 'node:crypto';
import { EfcoreError, messageOf } from '../../base/errors.js';
import { nameBeside, UNWATCHED } from '../backups.js';
import type { BackupDetails, Backups } from '../backups.js';
import type { Address } from '../database.js';
import * as sql from './backup-statements.js';

/** Runs batches on one connection to `master`, with no time limit, and gives the rows of the last. */
export type InMaster = (...batches: string[]) => Promise<readonly object[]>;

type Fields = Readonly<Record<string, string | number | null | undefined>>;

/** Azure SQL Database, Synapse, Managed Instance and Fabric, by `EngineEdition`: none has a disk to back up to. */
const AZURE = [5, 6, 8, 11, 12];

export function sqlServerBackups(address: Address, inMaster: InMaster): Backups {
  const beside = nameBeside(address.name.toLowerCase(), 'proof');
  const rowsOf = async (batch: string): Promise<Fields[]> => (await inMaster(batch)) as Fields[];
  const find = async (database: string): Promise<Fields | undefined> =>
    (await rowsOf(sql.findDatabase(database)))[0];

  async function drop(database: string): Promise<void> {
    if (!(await find(database))) return;
    await inMaster(sql.evict(database), sql.drop(database)).catch(async (error: unknown) => {
      await inMaster(sql.admit(database)).catch(() => undefined);
      throw error;
    });
  }

  async function server(): Promise<Fields> {
    const [facts = {}] = await rowsOf(sql.SERVER);
    if (!AZURE.includes(Number(facts.edition))) return facts;
    throw new EfcoreError(
      'backup-failed',
      'Azure SQL has no BACKUP DATABASE or RESTORE from a file.',
      "Note the time, which Azure's point-in-time restore can go back to, and give --no-backup.",
    );
  }

  /** Its files get new names, since the database that they came from may still have the old ones. */
  async function restoreBeside(
    { serverFile = '', server: origin }: BackupDetails,
    { dataFolder, logFolder }: Fields,
  ): Promise<void> {
    const files = await rowsOf(sql.listFiles(serverFile)).catch((error: unknown) => {
      throw new EfcoreError(
        'bad-backup',
        `The server cannot read ${serverFile}: ${messageOf(error)}`,
        `A .bak stays in the backup folder of the server that wrote it${origin ? `, ${origin}` : ''}. Copy it to this one's, or choose another backup with --id.`,
      );
    });
    const stem = `${address.name.replace(/\W+/g, '_').slice(0, 60)}_${randomBytes(4).toString('hex')}`;
    const moves = files.map(({ LogicalName, PhysicalName, Type }, at) => {
      const folder = (Type === 'L' ? logFolder : dataFolder) ?? String(PhysicalName).replace(/[^\\/]*$/, '');
      const ending = Type === 'L' ? '.ldf' : Type !== 'D' ? '' : at === 0 ? '.mdf' : '.ndf';
      return [String(LogicalName), `${folder}${stem}_${at}${ending}`] as const;
    });
    await drop(beside);
    await inMaster(sql.restore(beside, serverFile, moves)).catch(async (error: unknown) => {
      await drop(beside).catch(() => undefined);
      throw error;
    });
  }

  return {
    // The server writes the file on its own disk, which may be in a container or on another machine.
    async backUp(_, id) {
      await server();
      const serverFile = `efcore-${id}.bak`;
      await inMaster(sql.backUp(address.name, serverFile));
      return { serverFile, server: address.server };
    },

    async prove(_, details) {
      const facts = await server();
      if (Number(facts.mayCreate) !== 1) return 'this login may not create a database to try it in';
      await restoreBeside(details, facts);
      await drop(beside);
      return null;
    },

    async restore(_, details, watch = UNWATCHED) {
      await restoreBeside(details, await server());
      const owner = (await find(address.name))?.owner;
      // From here the copy is whole and online, so a failure leaves it there.
      watch.destroying(`Putting the restored copy in the place of ${address.name}`);
      await drop(address.name);
      await inMaster(sql.evict(beside), sql.rename(beside, address.name), sql.admit(address.name));
      if (typeof owner !== 'string') return;
      await inMaster(sql.giveTo(address.name, owner)).catch((error: unknown) =>
        watch.warn(`${address.name} could not be given back to its owner, ${owner}: ${messageOf(error)}`),
      );
    },

    tidy: () => drop(beside),

    drop: () => drop(address.name),
  };
}
