import { createHash } from 'node:crypto';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, commit, efcoreJson, read, run, write } from './run';

export const CORE = 'libs/data/Migrations/Core';
export const CORE_SNAPSHOT = `${CORE}/CoreDbContextModelSnapshot.cs`;

/** A repository with examples/shop in it, where the real dotnet-ef writes migrations. Tests share one for its builds. */
export class Shop {
  private readonly start;

  constructor(readonly root) {
    this.start = this.git('rev-parse', 'HEAD');
  }

  git(...args) {
    return run(this.root, 'git', args);
  }

  tryGit(...args) {
    return attempt(this.root, 'git', args);
  }

  /** Back to one commit on develop, with no SQLite database and no backups. */
  reset(commit = this.start) {
    for (const command of ['merge', 'rebase']) this.tryGit(command, '--abort');
    this.git('checkout', '--quiet', '--force', '-B', 'develop', commit);
    this.git('clean', '--quiet', '-d', '--force');
    for (const ref of this.git('for-each-ref', '--format=%(refname)').split('\n'))
      if (ref !== 'refs/heads/develop') this.git('update-ref', '-d', ref);
    for (const path of ['.claude', ...['', '-wal', '-shm'].map((end) => `apps/api/shop.db${end}`)])
      rmSync(join(this.root, path), { recursive: true, force: true });
  }

  /** Runs a command for the core context. */
  efcore(command, ...args) {
    return efcoreJson(this.root, [command, '--context', 'core', ...args]);
  }

  /** As `efcore`, for a step that must work. */
  do(command, ...args) {
    const result = this.efcore(command, ...args);
    if (result.exitCode !== 0) throw new Error(`efcore ${command} failed:\n${result.all}`);
    return result;
  }

  edit(path, change) {
    const text = read(this.root, path);
    expect(change(text)).not.toBe(text);
    write(this.root, path, change(text));
  }

  /** Adds a line to a class, at its top or bottom, so that git can merge two. */
  addMember(entity, member, where = 'bottom') {
    const place = where === 'top' ? /(?<=\n\{\r?\n)/ : /(?=\}\s*$)/;
    this.edit(`libs/data/${entity}.cs`, (text) =>
      text.replace(place, `    public ${member} { get; set; }\n`),
    );
  }

  /** Puts statements at the end of `Up()`. */
  appendToUp(id, code) {
    this.edit(`${CORE}/${id}.cs`, (text) =>
      text.replace(
        /(?= {8}\}\s+\/\/\/ <inheritdoc \/>\s+protected override void Down)/,
        () => `\n            ${code}\n`,
      ),
    );
  }

  configure(efcore) {
    write(this.root, '.claude/gitflow/config.json', { efcore });
  }

  commit(message = 'Change') {
    commit(this.root, message);
  }

  ids(folder = CORE) {
    return readdirSync(join(this.root, folder))
      .flatMap((name) => /^(.*)\.Designer\.cs$/.exec(name)?.[1] ?? [])
      .sort();
  }

  code(id) {
    return read(this.root, `${CORE}/${id}.cs`);
  }

  /** HEAD, the index and the bytes of every file that git does not ignore. */
  fingerprint() {
    const paths = this.git('ls-files', '-z', '--cached', '--others', '--exclude-standard')
      .split('\0')
      .filter((path) => path && existsSync(join(this.root, path)));
    const hash = (path) =>
      createHash('sha1')
        .update(readFileSync(join(this.root, path)))
        .digest('hex');
    return {
      head: this.git('rev-parse', 'HEAD'),
      merging: existsSync(join(this.root, '.git/MERGE_HEAD')),
      index: this.git('ls-files', '--stage'),
      files: Object.fromEntries(paths.map((path) => [path, hash(path)])),
    };
  }
}
