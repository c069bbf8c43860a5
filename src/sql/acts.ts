/** What raw SQL does, as far as its keywords tell. */
import { notCodePattern } from './code.js';
import { dialectOf } from './providers.js';
import type { Provider } from './providers.js';

export type ActKind =
  | `${'create' | 'drop'}-${'table' | 'index' | 'view' | 'trigger' | 'routine' | 'schema' | 'other'}`
  | `${'add' | 'drop' | 'rename' | 'alter'}-column`
  | `${'add' | 'drop'}-constraint`
  | 'rename-table'
  | 'insert'
  | 'update'
  | 'delete';

export interface SqlAct {
  readonly kind: ActKind;
  readonly schema: string | null;
  /** The table that it is on. Null for what belongs to none, or where the SQL does not say. */
  readonly table: string | null;
  /** The column, index, constraint, view, trigger or routine. */
  readonly name: string | null;
  readonly newName: string | null;
  /** Its keywords in upper case, with `?` for each quoted name and literal. */
  readonly words: string;
}

interface Token {
  /** A keyword in upper case, a sign, or `?`. */
  readonly word: string;
  readonly value: string;
  readonly isLiteral: boolean;
}

function tokensOf(sql: string, provider: Provider): Token[] {
  const pattern = new RegExp(String.raw`${notCodePattern(provider)}|[\p{L}\p{N}_@#$]+|\S`, 'gu');
  return [...sql.matchAll(pattern)].flatMap(([text]): Token[] => {
    if (/^(--|\/\*)/.test(text) || (dialectOf(provider).hasHashComments && text.startsWith('#'))) return [];
    const quote = /^(\$\w*\$|[eE]?'|["`[])./s.exec(text)?.[1];
    if (quote === undefined) return [{ word: text.toUpperCase(), value: text, isLiteral: false }];
    const value = text.slice(quote.length, quote.startsWith('$') ? -quote.length : -1);
    const isText = quote.endsWith("'");
    return [
      {
        word: '?',
        value: isText ? value.replaceAll("''", "'") : value,
        isLiteral: isText || quote.startsWith('$'),
      },
    ];
  });
}

const OBJECTS: Readonly<
  Record<string, 'table' | 'index' | 'view' | 'trigger' | 'routine' | 'schema' | 'other'>
> = {
  ...{
    TABLE: 'table',
    INDEX: 'index',
    VIEW: 'view',
    TRIGGER: 'trigger',
    SCHEMA: 'schema',
    DATABASE: 'schema',
  },
  ...{ FUNCTION: 'routine', PROCEDURE: 'routine', PROC: 'routine', AGGREGATE: 'routine' },
  ...{
    EXTENSION: 'other',
    TYPE: 'other',
    DOMAIN: 'other',
    SEQUENCE: 'other',
    POLICY: 'other',
    RULE: 'other',
  },
  ...{ COLLATION: 'other', EVENT: 'other', SYNONYM: 'other' },
};

const STARTS = /^(CREATE|DROP|ALTER|INSERT|UPDATE|DELETE|TRUNCATE|RENAME|MERGE)$/;
/** After these, `DELETE` and `UPDATE` name an event or a right. */
const NO_STATEMENT_AFTER = /^(ON|AFTER|BEFORE|OF|FOR|OR|GRANT|REVOKE|,|\.|DO|KEY)$/;
const CONSTRAINT = /^(CONSTRAINT|FOREIGN|PRIMARY|UNIQUE|CHECK)$/;

class ActReader {
  readonly acts: SqlAct[] = [];
  private at = 0;

  constructor(
    private readonly tokens: readonly Token[],
    private readonly provider: Provider,
  ) {
    while (this.at < tokens.length) this.statement();
  }

  private peek(offset = 0): string {
    return this.tokens[this.at + offset]?.word ?? ';';
  }

  /** Moves past any of these words, and says whether there was one. */
  private skip(...words: string[]): boolean {
    const start = this.at;
    while (this.at < this.tokens.length && words.includes(this.peek())) this.at++;
    return this.at > start;
  }

  private name(): { schema: string | null; name: string } {
    this.skip('IF', 'NOT', 'EXISTS', 'ONLY', 'CONCURRENTLY');
    const parts = [this.tokens[this.at++]?.value ?? ''];
    while (this.skip('.')) parts.push(this.tokens[this.at++]?.value ?? '');
    return { schema: parts.at(-2) ?? null, name: parts.at(-1) ?? '' };
  }

  /** The place of the next token outside brackets that `stops`, or of the statement's end. */
  private seek(stops: (word: string) => boolean): number {
    let depth = 0;
    for (let at = this.at; at < this.tokens.length; at++) {
      const word = this.tokens[at]?.word ?? '';
      if (word === ';' || (depth === 0 && stops(word))) return at;
      depth += Number(word === '(') - Number(word === ')');
    }
    return this.tokens.length;
  }

  private add(
    kind: ActKind,
    from: number,
    on: { schema: string | null; name: string } | null,
    name?: string,
    newName?: string,
  ): void {
    const words = this.tokens
      .slice(
        from,
        Math.min(
          from + 200,
          this.seek(() => false),
        ),
      )
      .map(({ word }) => word);
    const place = { schema: on?.schema ?? null, table: on?.name ?? null };
    this.acts.push({ kind, ...place, name: name ?? null, newName: newName ?? null, words: words.join(' ') });
  }

  private statement(): void {
    const [from, word] = [this.at, this.peek()];
    const isStatement = !NO_STATEMENT_AFTER.test(this.peek(-1)) && this.peek(1) !== '(';
    this.at++;
    if (/^(DO|EXEC|EXECUTE|SP_EXECUTESQL)$/.test(word)) {
      this.skip('(', 'N', 'LANGUAGE', 'PLPGSQL');
      const body = this.tokens[this.at];
      if (body?.isLiteral) this.acts.push(...sqlActsOf(body.value, this.provider));
    } else if (!isStatement || !STARTS.test(word)) return;
    else if (word === 'CREATE' || word === 'DROP')
      this.definition(word === 'CREATE' ? 'create' : 'drop', from);
    else if (word === 'ALTER') {
      if (this.skip('TABLE')) this.alterTable();
    } else if (word === 'RENAME') {
      const table = this.skip('TABLE') ? this.name() : null;
      if (table && this.skip('TO')) this.add('rename-table', from, table, undefined, this.name().name);
    } else if (word !== 'UPDATE' || this.peek() !== 'SET') {
      this.skip('OR', 'REPLACE', 'IGNORE', 'INTO', 'TABLE');
      // `DELETE u FROM Users u`
      if (word === 'DELETE' && this.peek(1) === 'FROM') this.at++;
      this.skip('FROM');
      const kind = word === 'UPDATE' ? 'update' : /^(INSERT|MERGE)$/.test(word) ? 'insert' : 'delete';
      this.add(kind, from, this.name());
    }
  }

  private definition(verb: 'create' | 'drop', from: number): void {
    const found = this.seek((word) => Object.hasOwn(OBJECTS, word));
    const object = found - from < 12 ? OBJECTS[this.tokens[found]?.word ?? ''] : undefined;
    if (!object) return;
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
    if (verb === 'create' && /^(trigger|routine)$/.test(object)) this.skipBody();
  }

  /** The statements inside a trigger or routine do not run now. */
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
      }
      // SQL Server needs no semicolon, so there the next statement may start at any word.
      this.at = this.seek(
        (word) => word === ',' || (dialectOf(this.provider).hasBatches && STARTS.test(word)),
      );
    } while (this.skip(','));
  }
}

/** Looks inside `DO` blocks and executed strings, and not inside the bodies of triggers and routines. */
export function sqlActsOf(sql: string, provider: Provider): SqlAct[] {
  return new ActReader(tokensOf(sql, provider), provider).acts;
}

/** Whether SQL, or any other code, has this name as a word of its own. */
export function mentions(text: string, name: string): boolean {
  const word = name.replace(/[^\p{L}\p{N}_]/gu, (sign) => `\\u{${(sign.codePointAt(0) ?? 0).toString(16)}}`);
  return new RegExp(String.raw`(?:^|[^\p{L}\p{N}_]|\\[nt])${word}(?![\p{L}\p{N}_])`, 'iu').test(text);
}
