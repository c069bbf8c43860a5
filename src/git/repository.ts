import { getOrAdd } from '../base/collections.js';
import { listWorktree } from './list-files.js';
import type { Listing } from './list-files.js';
import { readRefs } from './refs.js';
import type { Refs } from './refs.js';
import { listWorktrees } from './worktrees.js';
import type { Worktree } from './worktrees.js';

/** What git says about a repository, asked once for one command. Open it anew after changing files or refs. */
export class Repository {
  private readonly listings = new Map<string, Promise<Listing>>();
  private allRefs: Promise<Refs> | undefined;
  private allWorktrees: Promise<Worktree[]> | undefined;

  constructor(readonly root: string) {}

  refs(): Promise<Refs> {
    return (this.allRefs ??= readRefs(this.root));
  }

  worktrees(): Promise<Worktree[]> {
    return (this.allWorktrees ??= listWorktrees(this.root));
  }

  /** The files of one of its worktrees. */
  listing(worktree = this.root): Promise<Listing> {
    return getOrAdd(this.listings, worktree, () => listWorktree(worktree));
  }
}
