export const LEVELS = ['NONE', 'LOW', 'MEDIUM', 'HIGH', 'CRITICAL'] as const;

export type Level = (typeof LEVELS)[number];

export function rankOf(level: Level): number {
  return LEVELS.indexOf(level);
}

export function highest(levels: readonly Level[]): Level {
  return levels.reduce((top, level) => (rankOf(level) > rankOf(top) ? level : top), 'NONE');
}

export function isBlocking(level: Level): boolean {
  return rankOf(level) >= rankOf('HIGH');
}
