export const PROVIDERS = ['SqlServer', 'PostgreSQL', 'MySql', 'Sqlite'] as const;

export type Provider = (typeof PROVIDERS)[number];
