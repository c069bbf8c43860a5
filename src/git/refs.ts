import { git, linesOf } from './git.js';

export interface BranchRef {
  /** Without `refs/heads/` or the remote. */
  readonly name: string;
  readonly remote: string | null;
  readonly commit: string;
  /** In seconds since 1970. */
  readonly committedAt: number;
}

export interface Refs {
  readonly branches: readonly BranchRef[];
  readonly tagCommits: readonly string[];
  /** `origin` first. */
  readonly remotes: readonly string[];
  /** The branch that the remote's HEAD points at. */
  readonly remoteDefault: string | null;
  /** A remote from which only some branches are fetched, as after `git clone --single-branch`. */
  readonly narrowRemote: string | null;
}

const FIELDS = ['refname', 'objectname', '*objectname', 'committerdate:unix', 'symref'];

export async function readRefs(root: string): Promise<Refs> {
  const format = `--format=${FIELDS.map((field) => `%(${field})`).join('%00')}`;
  const [listing, config] = await Promise.all([
    git(root, ['for-each-ref', format, 'refs/heads', 'refs/remotes', 'refs/tags']),
    // The second key is always there, which spares the 50 ms that simple-git waits after a silent command.
    git(root, ['config', '--get-regexp', '^remote\\..*\\.fetch$|^core\\.repositoryformatversion$']),
  ]);
  const fetches = linesOf(config)
    .filter((line) => line.startsWith('remote.'))
    .map((line) => ({
      remote: line.slice('remote.'.length, line.lastIndexOf('.fetch ')),
      wide: /refs\/(heads\/)?\*:/.test(line),
    }));
  const remotes = [...new Set(fetches.map(({ remote }) => remote))].sort(
    (a, b) => Number(b === 'origin') - Number(a === 'origin'),
  );
  const split = (refname: string): Pick<BranchRef, 'name' | 'remote'> => {
    const path = refname.replace(/^refs\/\w+\//, '');
    if (refname.startsWith('refs/heads/')) return { name: path, remote: null };
    const remote = remotes.find((known) => path.startsWith(`${known}/`)) ?? path.split('/')[0] ?? '';
    return { name: path.slice(remote.length + 1), remote };
  };

  const branches: BranchRef[] = [];
  const tagCommits: string[] = [];
  let remoteDefault: string | null = null;
  for (const line of linesOf(listing)) {
    const [refname = '', commit = '', peeled, date, symref] = line.split('\0');
    const branch = split(refname);
    if (refname.startsWith('refs/tags/')) tagCommits.push(peeled || commit);
    else if (symref) {
      if (branch.name === 'HEAD' && (remoteDefault === null || branch.remote === 'origin')) {
        remoteDefault = split(symref).name;
      }
    } else if (branch.name !== '' && branch.name !== 'HEAD') {
      branches.push({ ...branch, commit, committedAt: Number(date) });
    }
  }
  const [first] = remotes;
  const narrow = first !== undefined && !fetches.some(({ remote, wide }) => remote === first && wide);
  // In a clone of one branch, HEAD points at that branch, which would make it its own target.
  return {
    branches,
    tagCommits,
    remotes,
    remoteDefault: narrow ? null : remoteDefault,
    narrowRemote: narrow ? first : null,
  };
}

/** The commit that a tag, hash or other revision names. */
export async function resolveCommit(root: string, revision: string): Promise<string | null> {
  if (revision.startsWith('-')) return null;
  const output = await git(root, ['rev-parse', '--verify', '--quiet', `${revision}^{commit}`]).catch(
    () => '',
  );
  return output.trim() || null;
}
