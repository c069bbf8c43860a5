import { spawn } from 'node:child_process';
import type { ChildProcessWithoutNullStreams } from 'node:child_process';
import { EfcoreError } from '../base/errors.js';

export interface GitObject {
  readonly id: string;
  readonly content: Buffer;
}

interface Request {
  readonly resolve: (object: GitObject | null) => void;
  readonly reject: (error: Error) => void;
}

/** Reads any number of objects through one `git cat-file --batch`. */
export class ObjectReader {
  private child: ChildProcessWithoutNullStreams | undefined;
  private failure: EfcoreError | undefined;
  private readonly requests: Request[] = [];
  private chunks: Buffer[] = [];
  private buffered = 0;
  private header: { id: string; size: number } | undefined;

  constructor(
    private readonly root: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /** Null when the repository lacks the object. */
  read(revision: string): Promise<GitObject | null> {
    if (this.failure) return Promise.reject(this.failure);
    return new Promise((resolve, reject) => {
      this.requests.push({ resolve, reject });
      const { stdin } = (this.child ??= this.start());
      // One write for all that is asked at once.
      if (stdin.writableCorked === 0) {
        stdin.cork();
        process.nextTick(() => stdin.uncork());
      }
      stdin.write(`${revision}\n`);
    });
  }

  close(): void {
    this.child?.stdin.end();
  }

  private start(): ChildProcessWithoutNullStreams {
    const child = spawn('git', ['cat-file', '--batch'], { cwd: this.root, env: this.env, windowsHide: true });
    let stderr = '';
    const fail = (cause: string): void => {
      this.failure ??= new EfcoreError(
        'git-failed',
        `git cat-file stopped: ${cause.trim()}`,
        'Check the repository with: git fsck',
      );
      for (const request of this.requests.splice(0)) request.reject(this.failure);
    };
    child.stdout.on('data', (chunk: Buffer) => this.receive(chunk));
    child.stderr.on('data', (chunk: Buffer) => (stderr += chunk.toString()));
    // A broken pipe is followed by `close`, which has git's own words.
    child.stdin.on('error', () => undefined);
    child.on('error', (error) => fail(error.message));
    child.on('close', () => fail(stderr));
    return child;
  }

  private receive(chunk: Buffer): void {
    this.chunks.push(chunk);
    this.buffered += chunk.length;
    if (this.header && this.buffered <= this.header.size) return;

    let data = this.chunks.length === 1 ? chunk : Buffer.concat(this.chunks);
    for (;;) {
      if (!this.header) {
        const end = data.indexOf(0x0a);
        if (end < 0) break;
        // The line for a missing one repeats its name, which may have spaces.
        const [, id = '', size] = /^([\da-f]+) \w+ (\d+)$/.exec(data.toString('latin1', 0, end)) ?? [];
        data = data.subarray(end + 1);
        if (size === undefined) {
          this.requests.shift()?.resolve(null);
          continue;
        }
        this.header = { id, size: Number(size) };
      }
      // The content is followed by a line feed.
      if (data.length <= this.header.size) break;
      this.requests.shift()?.resolve({ id: this.header.id, content: data.subarray(0, this.header.size) });
      data = data.subarray(this.header.size + 1);
      this.header = undefined;
    }
    this.chunks = data.length > 0 ? [data] : [];
    this.buffered = data.length;
  }
}
