import type { Backup } from './manifest.js';

export interface BackupSummary {
  readonly id: string;
  readonly kind: 'database' | 'migrations' | 'script' | 'files';
  readonly createdAt: string;
  readonly reason: string;
  readonly subject: string;
  readonly bytes: number;
  /** Whether it was restored as a trial when it was made. Null for files, and for a backup that does not say. */
  readonly proved: boolean | null;
}

export function summaryOfBackup({
  id,
  kind,
  createdAt,
  reason,
  subject,
  files,
  database,
}: Backup): BackupSummary {
  return {
    id,
    kind,
    createdAt,
    reason,
    subject,
    bytes: files.reduce((sum, { bytes }) => sum + bytes, 0),
    proved: database?.proved ?? null,
  };
}
