import { EfcoreError } from '../base/errors.js';
import { shownPath } from '../base/paths.js';
import { listOf } from '../base/text.js';
import type { AppAnswer, Ef } from '../dotnet/ef.js';
import { creationFailure } from '../dotnet/ef-errors.js';
import { HEADER_BYTES, providerOfSnapshot } from '../model/header.js';
import type { DbContext } from '../workspace/context.js';
import { familyOf } from '../workspace/family.js';
import { textReader } from '../workspace/files.js';
import { migrationsOnDisk } from '../workspace/migrations.js';
import { providerOf } from './same-connection.js';
import type { Session } from './session.js';

function isOtherProvider({ workspace }: Session, context: DbContext, answer: AppAnswer): boolean {
  const picked = providerOf(answer);
  if (context.provider === null || picked === context.provider) return false;
  if (familyOf(workspace.contexts, context).length > 1) return true;
  // A lone context's provider may be a mere guess, which the app corrects. Its snapshot's is none.
  const head = context.snapshot === null ? null : textReader(workspace.root)(context.snapshot, HEADER_BYTES);
  const written = providerOfSnapshot(head ?? '');
  return picked !== null && written !== null && written !== picked;
}

/** Stops where the context that the app made is not the one that these migrations are for. */
export function checkAnswer(session: Session, context: DbContext, answer: AppAnswer): void {
  const { name, type, provider, project, setup } = context;
  const { startFailure, byFactory, otherAssembly, providerName } = answer;
  if (startFailure !== null && !byFactory) {
    // EF Core then makes it with no options, and OnConfiguring may well name another database.
    if (setup.some((piece) => /^Add|\bIsConfigured\b/.test(piece)))
      throw creationFailure(context, `the app failed to start: ${startFailure}`);
    session.warnings.add(
      `The app failed to start, so ${name} was made without its services: ${startFailure}`,
    );
  }
  const isOther = isOtherProvider(session, context, answer);
  if (!isOther && otherAssembly === null) return;
  const where = shownPath(project.folder);
  const choose = `Tell the app which to pick: give --app-arg for each argument that it takes, as in --app-arg=--provider --app-arg=<name>, or set args or env for the context ${type} in the config.`;
  throw new EfcoreError(
    'wrong-provider',
    isOther
      ? `The migrations of ${name} in ${where} are for ${provider ?? ''}, and the app picks ${providerOf(answer) ?? providerName}.`
      : `The migrations of ${name} are in ${where}, and the app looks for them in the assembly ${otherAssembly ?? ''}.`,
    isOther ? choose : `${choose} If it has just one set, correct its MigrationsAssembly.`,
  );
}

/** Under `--no-build` the assembly may be another branch's, and would apply that one's migrations without a word. */
export async function checkLastBuild(
  session: Session,
  context: DbContext,
  answer: AppAnswer,
  ef: Ef,
): Promise<void> {
  const { toolchain, workspace } = session;
  if (!toolchain.usesLastBuild || answer.otherAssembly !== null) return;
  const source = await migrationsOnDisk(workspace.root, context);
  if (source.length === 0 || source.some(({ declared }) => !declared)) return;
  const [written, built] = [source.map(({ id }) => id), await ef.migrations()];
  const odd = [
    ...written.filter((id) => !built.includes(id)),
    ...built.filter((id) => !written.includes(id)),
  ];
  if (odd.length === 0) return;
  throw new EfcoreError(
    'bad-option',
    `The last build of ${context.name} is out of date: it and the source files differ in ${listOf(odd)}.`,
    'Build it again, or leave --no-build out.',
  );
}
