/** The two values in a snapshot that change with no change to the model. Each pattern matches the value alone. */
export const VERSION_STAMP = /(?<=HasAnnotation\(\s*"ProductVersion",\s*")[^"]*/;
export const LAST_MIGRATION = /(?<=\bLastMigrationId\s*=>\s*")[^"]*/;

export function withStamp(text: string, stamp: RegExp, value: string): string {
  return text.replace(stamp, () => value);
}

/** Orders EF Core's versions. A preview comes before its release. */
export function compareVersions(a: string, b: string): number {
  const [left, right] = [a, b].map((version) => (version.includes('-') ? version : `${version}-zz`));
  return (left ?? '').localeCompare(right ?? '', 'en', { numeric: true });
}
