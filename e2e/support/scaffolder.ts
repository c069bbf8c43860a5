import { spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';

/** Starts test/models/scaffolder for this test file. It gives the files that EF Core writes between two models. */
export function useScaffolder(...args: 'sqlite'[]) {
  let child;
  let answers;
  beforeAll(() => {
    child = spawn('dotnet', [join(process.env.E2E_SCAFFOLDER, 'Scaffolder.dll'), ...args], {
      stdio: ['pipe', 'pipe', 'inherit'],
    });
    answers = createInterface({ input: child.stdout })[Symbol.asyncIterator]();
  });
  afterAll(() => new Promise((done) => child.on('close', done).stdin.end()));

  return async (id, before, after) => {
    child.stdin.write(`${JSON.stringify({ id, before, after })}\n`);
    const files = JSON.parse((await answers.next()).value);
    if (files.error) throw new Error(`EF Core refused the model: ${files.error}`);
    return files;
  };
}
