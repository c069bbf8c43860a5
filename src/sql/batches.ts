/**
 * From version 9, EF Core writes no `GO` between the commands of a transaction, though it sends them one by one itself.
 * As one batch they fail on a column that was just added, and a procedure takes all that follows it into its body.
 */
import { batchesOf, notCodePattern, sqlCode } from './code.js';
import { dialectOf } from './providers.js';
import type { Provider } from './providers.js';

/** A statement that must start its batch. */
const DEFINITION =
  /^\s*(CREATE(\s+OR\s+ALTER)?|ALTER)\s+(VIEW|PROC|PROCEDURE|FUNCTION|TRIGGER)\b|^\s*CREATE\s+(SCHEMA|DEFAULT|RULE)\b/i;
const HISTORY_CHANGE =
  /^\s*(INSERT INTO .* \(.*\)\s+VALUES \(N'\d+_.*', N'\d[^']*'\)|DELETE FROM .*\s+WHERE .* = N'\d+_.*');\s*$/;
/** What an idempotent script puts around a command, which it indents. */
const CONDITION =
  /^(IF (?:NOT )?EXISTS \(\r?\n {4}SELECT \* FROM .*\r?\n {4}WHERE .*\r?\n\)\r?\nBEGIN\r?\n)((?:(?: {4}.*)?\r?\n)*?)(END;)$/gm;

export const definesAlone = (batch: string, provider: Provider): boolean =>
  DEFINITION.test(sqlCode(batch, provider));

interface Paragraph {
  readonly text: string;
  readonly code: string;
  /** The same for a command and its copy in a script, also where it is computed anew each time. */
  readonly shape: string;
}

const shapeOf = (code: string): string => code.replace(/\s+/g, '').replace(/_+/g, '_').replace(/\d+/g, '0');

const shapesOf = (known: readonly string[], provider: Provider): Set<string> =>
  new Set(known.flatMap((raw) => batchesOf(raw, provider)).map((raw) => shapeOf(sqlCode(raw, provider))));

/** Cuts at the blank lines outside literals and comments. A comment goes with the code after it. */
function paragraphsOf(sql: string, provider: Provider): Paragraph[] {
  const paragraphs: Paragraph[] = [];
  let start = 0;
  const cut = (end: number, isLast: boolean): void => {
    const text = sql.slice(start, end);
    const code = sqlCode(text, provider);
    if (code.trim() === '' && !(isLast && text.trim() !== '')) return;
    paragraphs.push({ text, code, shape: shapeOf(code) });
    start = end;
  };
  for (const { 0: token, index } of sql.matchAll(new RegExp(`${notCodePattern(provider)}|\\n\\s*\\n`, 'g')))
    if (token.startsWith('\n')) cut(index + token.length, false);
  cut(sql.length, true);
  return paragraphs;
}

function isOpen(code: string): boolean {
  const count = (pattern: RegExp): number => code.match(pattern)?.length ?? 0;
  return (
    count(/\(|\bCASE\b|\bBEGIN\b(?!\s+(TRAN|DISTRIBUTED|DIALOG|CONVERSATION))/gi) > count(/\)|\bEND\b/gi)
  );
}

/** For SQL that nothing else is known of: whether a batch can end here and mean the same. */
function canEnd(batch: string, [next, ...later]: readonly Paragraph[]): boolean {
  if (!next || HISTORY_CHANGE.test(next.text)) return true;
  if (isOpen(batch) || /^\s*ELSE\b/i.test(next.code)) return false;
  if (DEFINITION.test(next.code)) return true;
  if (DEFINITION.test(batch))
    return /^[^;]*?\bVIEW\b[^]*;\s*$/i.test(batch) || /\bAS\s+BEGIN\b[^]*\bEND[\s;]*$/i.test(batch);
  if (!/;\s*$/.test(batch) || /\b(RETURN|GOTO|THROW)\b/i.test(batch)) return false;
  const variables = [...new Set(/\bDECLARE\b/i.test(batch) ? batch.match(/(?<!@)@\w+/g) : [])];
  return variables.every((name) => {
    const use = [next, ...later].find(({ code }) => new RegExp(`${name}\\b`, 'i').test(code));
    return (
      !use || DEFINITION.test(use.code) || new RegExp(`\\bDECLARE\\b[^;]*${name}\\b`, 'i').test(use.code)
    );
  });
}

/** The commands in a run of them. Each of `known` is one, whatever blank lines it has. */
export function commandsIn(sql: string, known: readonly string[], provider: Provider): string[] {
  const paragraphs = paragraphsOf(sql, provider);
  const shapes = shapesOf(known, provider);
  const longest = Math.max(0, ...[...shapes].map(({ length }) => length));
  const knownLength = (from: number): number => {
    let [shape, length] = ['', 0];
    for (let at = from; at < paragraphs.length && shape.length <= longest; at++) {
      shape += paragraphs[at]?.shape ?? '';
      if (shapes.has(shapeOf(shape))) length = at - from + 1;
    }
    return length;
  };
  const joined = (from: number, to: number, part: 'text' | 'code'): string =>
    paragraphs
      .slice(from, to)
      .map((paragraph) => paragraph[part])
      .join('');

  const commands: string[] = [];
  for (let from = 0; from < paragraphs.length;) {
    let to = from + knownLength(from);
    if (to === from)
      do to++;
      while (!canEnd(joined(from, to, 'code'), paragraphs.slice(to)));
    commands.push(joined(from, to, 'text').trim());
    from = to;
  }
  return commands;
}

/** A batch from a squash that was saved with all of a migration's commands in one. Any other stays as it is. */
export function apart(batches: readonly string[], provider: Provider): string[] {
  const isJoined = (batch: string): boolean => {
    const paragraphs = paragraphsOf(batch, provider);
    return paragraphs.length > 1 && HISTORY_CHANGE.test(paragraphs.at(-1)?.text ?? '');
  };
  return dialectOf(provider).hasBatches && batches.some(isJoined)
    ? batches.flatMap((batch) => commandsIn(batch, [], provider))
    : [...batches];
}

/**
 * Inside `IF`, a view or a routine cannot be defined, and SQL that names a column is compiled even when it is skipped,
 * by which time that column may be gone. What must outlast its batch cannot go in `EXEC`.
 */
function needsExec(body: string, known: ReadonlySet<string>, provider: Provider): boolean {
  const code = sqlCode(body, provider);
  if (DEFINITION.test(code)) return true;
  const lasts = /#|\bSET\s+\w+(\s+[\w.]+)?\s+(ON|OFF)\b|\b(USE|TRAN|TRANSACTION|COMMIT|ROLLBACK)\b/i;
  if (HISTORY_CHANGE.test(body) || lasts.test(code) || /^\s*EXEC(UTE)?\s*\([^;]*\)[\s;]*$/i.test(code))
    return false;
  return known.has(shapeOf(code)) || /^\s*(INSERT|UPDATE|DELETE|MERGE|WITH|SELECT)\b/i.test(code);
}

/** EF Core's script, with each command in a batch of its own. `known` is the raw SQL of its migrations. */
export function withBatches(script: string, known: readonly string[], provider: Provider): string {
  const { hasBatches, beginTransaction, quoteText } = dialectOf(provider);
  if (!hasBatches) return script;
  const eol = script.includes('GO\r\n') ? '\r\n' : '\n';
  const go = `${eol}GO${eol}${eol}`;
  if (script.search(CONDITION) >= 0) {
    const shapes = shapesOf(known, provider);
    const whole = new RegExp(`${CONDITION.source}(?:\\r?\\nGO)?\\s*`, 'gm');
    return script.replace(whole, (_, start: string, body: string, end: string) => {
      const own = body.replace(/^ {4}/gm, '').trim();
      const inner = needsExec(own, shapes, provider) ? `    EXEC(${quoteText(own)});${eol}` : body;
      return `${start}${inner}${end}${go}`;
    });
  }
  const transaction = new RegExp(`^${beginTransaction}\\r?\\n(?!GO\\b)([^]*?)^(?=COMMIT;\\r?\\nGO\\b)`, 'gm');
  return script.replace(transaction, (_, inner: string) => {
    const commands = commandsIn(inner, known, provider);
    const start = beginTransaction + (definesAlone(commands[0] ?? '', provider) ? go : eol);
    return start + commands.map((command) => command + go).join('');
  });
}
