import type { Backup } from './manifest.js';

export interface BackupSummary {
  readonly id: string;
  readonly kind: 'database' | 'migrations' | 'script' | 'files';
  readonly createdAt: string;
  readonly reason: string;
  readonly subject: string;
  readonly bytes: number;
}

export function summaryOfBackup({ id, kind, createdAt, reason, subject, files }: Backup): BackupSummary {
  return { id, kind, createdAt, reason, subject, bytes: files.reduce((sum, { bytes }) => sum + bytes, 0) };
}
