/** What raw SQL does, as far as its keywords tell. */
import type { ActKind, SqlAct } from './act.js';
import type { TableName } from './names.js';
import { dialectOf } from './providers.js';
import type { Provider } from './providers.js';
import { TokenCursor } from './token-cursor.js';
import { tokensOf } from './tokens.js';
import type { Token } from './tokens.js';

const OBJECTS: Readonly<
  Record<string, 'table' | 'index' | 'view' | 'trigger' | 'routine' | 'schema' | 'other'>
> = {
  TABLE: 'table',
  INDEX: 'index',
  VIEW: 'view',
  TRIGGER: 'trigger',
  SCHEMA: 'schema',
  DATABASE: 'schema',
  FUNCTION: 'routine',
  PROCEDURE: 'routine',
  PROC: 'routine',
  AGGREGATE: 'routine',
  EXTENSION: 'other',
  TYPE: 'other',
  DOMAIN: 'other',
  SEQUENCE: 'other',
  POLICY: 'other',
  RULE: 'other',
  COLLATION: 'other',
  EVENT: 'other',
  SYNONYM: 'other',
};

const STARTS = /^(CREATE|DROP|ALTER|INSERT|UPDATE|DELETE|TRUNCATE|RENAME|MERGE)$/;
/** After these, `DELETE` and `UPDATE` name an event or a right. */
const NO_STATEMENT_AFTER = /^(AFTER|BEFORE|OF|FOR|OR|GRANT|REVOKE|,|\.|DO|KEY)$/;
const CONSTRAINT = /^(CONSTRAINT|FOREIGN|PRIMARY|UNIQUE|CHECK)$/;

const CONTROL_FLOW = /^((BEGIN|END( IF)?|ELSE|GO|(ELS)?IF .*? THEN)( |$))*/;
const HARMLESS = /^($|(START |COMMIT ?)?(TRAN\w*)?$|(SET|PRAGMA|DECLARE|PRINT|RAISE|RETURN|SELECT)\b)/;
const CALL_OR_INTO = /\bINTO\b|(?<!\b(EXISTS|IN|FROM|AND|OR|NOT|WHERE))(?<=[\w?]) \(/;

/** For the words of a statement with no act: whether it is sure to change neither schema nor rows. */
function isHarmless(words: string): boolean {
  const statement = words.replace(CONTROL_FLOW, '');
  return HARMLESS.test(statement) && !CALL_OR_INTO.test(statement);
}

/** What the routines that were created so far do when they are called, by name in lower case. */
export type Routines = Map<string, readonly SqlAct[]>;

class ActReader extends TokenCursor {
  readonly acts: SqlAct[] = [];
  private merge: { readonly from: number; readonly into: TableName } | null = null;
  private isUnderstood = false;

  constructor(
    tokens: readonly Token[],
    private readonly provider: Provider | null,
    private readonly routines: Routines,
  ) {
    super(tokens);
    while (this.at < tokens.length) {
      const [from, end] = [this.at, this.seek()];
      this.merge = null;
      this.isUnderstood = isHarmless(this.wordsBetween(from, end));
      while (this.at < end) this.statement();
      if (!this.isUnderstood) this.add('unknown', from, null);
      this.skip(';');
    }
  }

  private add(kind: ActKind, from: number, on: TableName | null, name?: string, newName?: string): void {
    const isRowChange = kind === 'insert' || kind === 'update' || kind === 'delete';
    this.take([
      {
        kind,
        schema: on?.schema ?? null,
        table: on?.name ?? null,
        name: name ?? null,
        newName: newName ?? null,
        words: this.wordsBetween(from, Math.min(from + 200, this.seek())),
        reads: /^create-(trigger|routine)$/.test(kind)
          ? []
          : this.tablesBefore(
              this.seek((word) => STARTS.test(word)),
              isRowChange,
            ),
      },
    ]);
  }

  private take(acts: readonly SqlAct[]): void {
    this.isUnderstood = true;
    for (const act of acts) this.acts.push(act);
  }

  private mayStartStatement(): boolean {
    const [before, word, next] = [this.peek(-1), this.peek(), this.peek(1)];
    // With no semicolons, a statement may follow `SET NOCOUNT ON`.
    const isEvent = /^(INSERT|UPDATE|DELETE)$/.test(word) && !/^(FROM|INTO)$/.test(next);
    return next !== '(' && (before === 'ON' ? !isEvent : !NO_STATEMENT_AFTER.test(before));
  }

  private statement(): void {
    const [from, word] = [this.at, this.peek()];
    const isStatement = this.mayStartStatement();
    this.at++;
    if (/^(DO|EXEC|EXECUTE|SP_EXECUTESQL|CALL|PERFORM|SELECT)$/.test(word)) this.call(word, from);
    else if (!isStatement || !STARTS.test(word)) return;
    else if (word === 'CREATE' || word === 'DROP')
      this.definition(word === 'CREATE' ? 'create' : 'drop', from);
    else if (word === 'ALTER') {
      this.skip('ONLINE', 'IGNORE');
      if (this.skip('TABLE')) this.alterTable();
      else this.add('unknown', from, null);
    } else if (word === 'RENAME') {
      const table = this.skip('TABLE') ? this.name() : null;
      if (table && this.skip('TO')) this.add('rename-table', from, table, undefined, this.name().name);
    } else if (word === 'DELETE' && this.merge && this.peek(-2) === 'THEN')
      this.add('delete', this.merge.from, this.merge.into);
    else if (word !== 'UPDATE' || this.peek() !== 'SET') {
      this.skip('OR', 'REPLACE', 'IGNORE', 'INTO', 'TABLE');
      // `DELETE u FROM Users u`
      if (word === 'DELETE' && this.peek(1) === 'FROM') this.at++;
      this.skip('FROM');
      const table = this.name();
      if (word === 'MERGE') this.merge = { from, into: table };
      this.add(
        word === 'UPDATE' ? 'update' : /^(INSERT|MERGE)$/.test(word) ? 'insert' : 'delete',
        from,
        table,
      );
    }
  }

  /** After a word that may run a string or a routine. */
  private call(word: string, from: number): void {
    const runsText = /^(DO|EXEC|EXECUTE|SP_EXECUTESQL)$/.test(word);
    if (runsText) this.skip('(', 'N', 'LANGUAGE', 'PLPGSQL', 'SP_EXECUTESQL');
    const [start, text] = [this.at, this.tokens[this.at]];
    if (runsText && text?.isLiteral) {
      this.take(sqlActsOf(text.value, this.provider, this.routines));
      // The rest of the string is only known at run time.
      if (/^[+|]$/.test(this.peek(1))) this.add('unknown', from, null);
      return;
    }
    const known = this.routines.get(this.name().name.toLowerCase());
    const isCall = word === 'SELECT' ? known !== undefined && this.peek() === '(' : word !== 'DO';
    this.at = start;
    if (isCall && known) this.take(known);
    else if (isCall) this.add('unknown', from, null);
  }

  private definition(verb: 'create' | 'drop', from: number): void {
    const found = this.seek((word) => Object.hasOwn(OBJECTS, word));
    const object = found - from < 12 ? OBJECTS[this.tokens[found]?.word ?? ''] : undefined;
    if (!object) {
      this.add('unknown', from, null);
      return;
    }
    this.at = found + 1;
    do {
      const named = this.peek() === 'ON' ? { schema: null, name: '' } : this.name();
      if (object === 'table') {
        this.add(`${verb}-table`, from, named);
        continue;
      }
      const on = /^(index|trigger)$/.test(object)
        ? this.seek((word) => word === 'ON' || (object === 'index' && STARTS.test(word)))
        : -1;
      const hasTable = this.tokens[on]?.word === 'ON';
      if (hasTable) this.at = on + 1;
      this.add(`${verb}-${object}`, from, hasTable ? this.name() : null, named.name);
    } while (verb === 'drop' && this.skip(','));
    if (verb !== 'create' || !/^(trigger|routine)$/.test(object)) return;
    const [start, name] = [this.at, this.acts.at(-1)?.name ?? ''];
    this.skipBody();
    if (object === 'routine') this.routines.set(name.toLowerCase(), this.actsOfBody(start));
  }

  private actsOfBody(start: number): SqlAct[] {
    const tokens = this.tokens.slice(start, this.at);
    const quoted = tokens.find(({ isLiteral }, at) => isLiteral && tokens[at - 1]?.word === 'AS');
    return quoted
      ? sqlActsOf(quoted.value, this.provider, this.routines)
      : new ActReader(tokens, this.provider, this.routines).acts;
  }

  /** The statements inside a trigger or routine do not run when it is created. */
  private skipBody(): void {
    if (dialectOf(this.provider).bodyFillsBatch) {
      while (this.at < this.tokens.length && this.peek() !== 'GO') this.at++;
      return;
    }
    for (let depth = 0; this.at < this.tokens.length && (depth > 0 || this.peek() !== ';'); this.at++) {
      if (/^(BEGIN|CASE)$/.test(this.peek()) && this.peek(-1) !== 'END') depth++;
      else if (this.peek() === 'END' && !/^(IF|LOOP|WHILE|REPEAT)$/.test(this.peek(1))) depth--;
    }
  }

  private alterTable(): void {
    const table = this.name();
    let verb = '';
    do {
      const from = this.at;
      if (this.skip('WITH')) this.at++;
      // `DROP COLUMN a, b` repeats its verb.
      const repeats = verb === 'DROP' && !/^(ADD|DROP|ALTER|MODIFY|CHANGE|RENAME)$/.test(this.peek());
      if (!repeats) verb = this.tokens[this.at++]?.word ?? '';
      const change = verb === 'ADD' ? 'add' : 'drop';
      if (verb === 'RENAME' && this.skip('TO', 'AS'))
        this.add('rename-table', from, table, undefined, this.name().name);
      else if (verb === 'RENAME' && !/^(CONSTRAINT|INDEX|KEY)$/.test(this.peek())) {
        this.skip('COLUMN');
        const { name } = this.name();
        this.skip('TO');
        this.add('rename-column', from, table, name, this.name().name);
      } else if (/^(ADD|DROP)$/.test(verb) && CONSTRAINT.test(this.peek())) {
        this.skip('CONSTRAINT', 'FOREIGN', 'KEY');
        this.add(`${change}-constraint`, from, table, this.name().name);
      } else if (/^(ADD|DROP)$/.test(verb) && this.skip('INDEX', 'KEY'))
        this.add(verb === 'ADD' ? 'create-index' : 'drop-index', from, table, this.name().name);
      else if (/^(ADD|DROP|ALTER|MODIFY)$/.test(verb) && !/^(PERIOD|PARTITION|SYSTEM)$/.test(this.peek())) {
        this.skip('COLUMN');
        this.add(
          /^(ADD|DROP)$/.test(verb) ? `${change}-column` : 'alter-column',
          from,
          table,
          this.name().name,
        );
      } else if (verb === 'TRUNCATE') this.add('delete', from, table);
      else this.add('unknown', from, null);
      // SQL Server needs no semicolon, so there the next statement may start at any word.
      this.at = this.seek(
        (word) => word === ',' || (dialectOf(this.provider).hasBatches && STARTS.test(word)),
      );
    } while (this.skip(','));
  }
}

/** Looks inside `DO` blocks, executed strings and the `routines` that it calls, to which it adds those that it creates. */
export function sqlActsOf(sql: string, provider: Provider | null, routines: Routines = new Map()): SqlAct[] {
  return new ActReader(tokensOf(sql, provider), provider, routines).acts;
}
