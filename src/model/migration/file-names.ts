/** What the names of EF Core's files say about them. */

export function isSnapshotName(path: string): boolean {
  return /ModelSnapshot\.cs$/i.test(path);
}

export function isProjectFileName(path: string): boolean {
  return /\.csproj$/i.test(path);
}

export function isDesignerName(path: string): boolean {
  return /\.Designer\.cs$/i.test(path);
}

/** The same for a migration and its Designer. */
export function stemOf(path: string): string {
  return path.replace(/(\.Designer)?\.cs$/i, '').toLowerCase();
}

/** The id in a name such as `20240101120000_AddUsers.cs`. */
export function idInName(path: string): string | null {
  return /(?:^|\/)(\d{14}_[^/]*?)(?:\.Designer)?\.cs$/i.exec(path)?.[1] ?? null;
}

/** False for files that are plainly no snapshot, Designer or migration. */
export function mayBeMigrationFile(path: string): boolean {
  return (
    /\.cs$/i.test(path) &&
    (isSnapshotName(path) ||
      isDesignerName(path) ||
      idInName(path) !== null ||
      /(^|\/)[^/]*migrations?\//i.test(path))
  );
}
