import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { attempt, commit, efcore, efcoreJson, newFolder, read, run, write } from './run';

export const SNAPSHOT = 'data/Migrations/ShopContextModelSnapshot.cs';

/** Stands for the entity classes: the scaffolder builds EF Core's model from it. */
const MODEL = 'model.json';

export const START = {
  Users: { properties: { Name: {}, Code: { required: true } } },
  Orders: { properties: { Note: {} } },
  Products: { properties: { Title: {} } },
};

export const set =
  (entity, property, spec = {}) =>
  (model) => {
    model[entity].properties[property] = spec;
  };
export const drop = (entity, property) => (model) => {
  delete model[entity].properties[property];
};
export const table =
  (entity, spec = {}) =>
  (model) => {
    model[entity] = { properties: {}, ...model[entity], ...spec };
  };
export const dropTable = (entity) => (model) => {
  delete model[entity];
};

/** A git repository where migrations are written by EF Core, each a minute after the last. */
export class Team {
  constructor(
    private readonly scaffold,
    readonly root = newFolder(),
    private readonly clock = { minute: 0 },
  ) {}

  static async start(scaffold, firstBranch = 'develop') {
    const team = new Team(scaffold);
    team.git('init', '--quiet', '--initial-branch', firstBranch);
    team.git('config', 'commit.gpgsign', 'false');
    write(team.root, 'data/Data.csproj', '<Project Sdk="Microsoft.NET.Sdk" />');
    await team.migrate('Initial', (model) => Object.assign(model, structuredClone(START)));
    return team;
  }

  git(...args) {
    return run(this.root, 'git', args);
  }

  model() {
    return existsSync(join(this.root, MODEL)) ? JSON.parse(read(this.root, MODEL)) : {};
  }

  /** Changes the model and adds a migration, leaving it uncommitted. Gives its id. */
  async add(name, ...changes) {
    const [before, after] = [this.model(), this.model()];
    for (const change of changes) change(after);
    const id = `2026010110${String(this.clock.minute++).padStart(2, '0')}00_${name}`;
    const files = await this.scaffold(id, before, after);
    write(this.root, `data/Migrations/${id}.cs`, files.migration);
    write(this.root, `data/Migrations/${id}.Designer.cs`, files.designer);
    write(this.root, SNAPSHOT, files.snapshot);
    write(this.root, MODEL, after);
    return id;
  }

  async migrate(name, ...changes) {
    const id = await this.add(name, ...changes);
    commit(this.root, name);
    return id;
  }

  /** Starts a branch from develop with one migration, and stays on it. */
  async branch(name, ...changes) {
    this.git('switch', '--quiet', '--create', name, 'develop');
    return this.migrate(name.replace(/\W/g, ''), ...changes);
  }

  async on(branch, name, ...changes) {
    this.git('switch', '--quiet', branch);
    return this.migrate(name, ...changes);
  }

  remove(id) {
    for (const suffix of ['.cs', '.Designer.cs']) rmSync(join(this.root, `data/Migrations/${id}${suffix}`));
  }

  /** Starts a git command that may stop on the snapshot, and resolves it as a careful person would: with both sides' changes. */
  async combine(args, ...changes) {
    const model = this.model();
    attempt(this.root, 'git', args);
    for (const change of changes) change(model);
    write(this.root, SNAPSHOT, (await this.scaffold('0_Merged', {}, model)).snapshot);
    write(this.root, MODEL, model);
    this.git('add', '--all');
  }

  /** Merges a branch that made `changes`. */
  async merge(branch, ...changes) {
    await this.combine(['merge', '--no-ff', '--no-commit', branch], ...changes);
    commit(this.root, `Merge ${branch}`);
  }

  configure(efcoreKey) {
    write(this.root, '.claude/gitflow/config.json', { efcore: efcoreKey });
    write(this.root, '.git/info/exclude', '.claude/\n');
  }

  /** The same clock, in another worktree or clone. */
  at(root) {
    return new Team(this.scaffold, root, this.clock);
  }

  worktree(...args) {
    const root = newFolder();
    this.git('worktree', 'add', '--quiet', root, ...args);
    return this.at(root);
  }

  clone(...flags) {
    const root = newFolder();
    this.git('clone', '--quiet', '--no-local', ...flags, this.root, root);
    return this.at(root);
  }

  efcore(...args) {
    return efcore(this.root, args);
  }

  conflicts(...args) {
    const result = efcoreJson(this.root, ['conflicts', ...args]);
    return { ...result, overlaps: result.contexts?.[0].overlaps };
  }

  scan(...args) {
    const result = efcoreJson(this.root, ['scan', ...args]);
    const { branches = [], mergeOrder = [] } = result.contexts?.[0] ?? {};
    const by = (pick) => Object.fromEntries(branches.map((branch) => [branch.name, pick(branch)]));
    return { ...result, mergeOrder, branches: by((branch) => branch), risks: by(({ risk }) => risk) };
  }
}
