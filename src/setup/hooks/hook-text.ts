/** The lines that efcore adds to git's hooks. git runs them with sh on every system. */

export const HOOKS = ['pre-commit', 'pre-merge-commit', 'post-merge', 'post-rewrite'] as const;

export type HookName = (typeof HOOKS)[number];

const PURPOSES: Readonly<Record<HookName, string>> = {
  'pre-commit': 'runs efcore lint --staged when migration files are committed',
  'pre-merge-commit': 'runs efcore conflicts when a merge brings migration files',
  'post-merge': 'says when Designers need repair',
  'post-rewrite': 'says when Designers need repair',
};

/** The git config key for where efcore is installed, which serves worktrees that have no node_modules. */
export const BIN_KEY = 'efcore.bin';

const PATHS = [':(icase)*ModelSnapshot.cs', ':(icase)*migration*/*.cs', `*${'[0-9]'.repeat(14)}_*.cs`];
const BLOCK = /^# >>> efcore\b[^]*?^# <<< efcore.*\n?/m;

const quoted = (text: string): string => `'${text.replaceAll("'", `'\\''`)}'`;

export interface HookSettings {
  /** The workspace's folder in the repository. */
  readonly home: string;
  /** Branch prefixes on which every commit is checked. */
  readonly always: readonly string[];
}

function blockOf(name: HookName, { home, always }: HookSettings): string {
  const isCheck = name.startsWith('pre-');
  const changed = `! git diff ${isCheck ? '--cached' : 'ORIG_HEAD HEAD'} --quiet -- ${PATHS.map(quoted).join(' ')} 2>/dev/null`;
  const onRelease = `case $(git branch --show-current) in ${always.map((prefix) => `${quoted(prefix)}*`).join('|')}) true ;; *) false ;; esac`;
  const conditions = [
    ...(name === 'post-rewrite' ? ['[ "$1" = rebase ] &&'] : []),
    changed,
    ...(name === 'pre-commit' && always.length > 0 ? [`||\n  ${onRelease}`] : []),
  ];
  return [
    `# >>> efcore: ${PURPOSES[name]}. efcore init writes these lines.`,
    `if ${conditions.join(' ')}; then (`,
    ...(home === '' ? [] : [`  cd ./${quoted(home)} || exit 0`]),
    '  bin=node_modules/efcore/dist/cli/main.js',
    `  [ -f "$bin" ] || bin=$(git config ${BIN_KEY} || true)`,
    `  if [ -f "$bin" ]; then node "$bin" hook ${name} </dev/null`,
    '  else echo "efcore is not installed here, so migrations were not checked." >&2; fi',
    `) || ${isCheck ? 'exit 1' : 'true'}; fi`,
    '# <<< efcore',
    '',
  ].join('\n');
}

/** False for a hook in another language, or a compiled one. */
export function isShellScript(text: string): boolean {
  return !text.includes('\0') && (!text.startsWith('#!') || /^#![^\n]*\b(ba|da|z|k|a)?sh\b/.test(text));
}

/** Ours go first, where an `exit` or `exec` of the hook's own cannot skip them. */
export function withHookLines(text: string, name: HookName, settings: HookSettings): string {
  const block = blockOf(name, settings);
  if (BLOCK.test(text)) return text.replace(BLOCK, () => block);
  const [, first = '', rest = ''] = /^(#![^\n]*\n?)?([^]*)$/.exec(text || '#!/bin/sh\n') ?? [];
  return `${first === '' || first.endsWith('\n') ? first : `${first}\n`}${block}${rest}`;
}

/** A hook that hands over to the one that was there before. */
export const callingKept = (kept: string): string => `#!/bin/sh\nexec "$(dirname "$0")/${kept}" "$@"\n`;

/** With efcore gone, git's own merge must run: a driver that fails leaves our side with no conflict markers. */
export const DRIVER_COMMAND = `bin=$(git config ${BIN_KEY}); if test -f "$bin" && command -v node >/dev/null; then node "$bin" merge-driver %O %A %B %P; else git merge-file -L ours -L base -L theirs %A %O %B; fi`;
