import type { Level } from '../analysis/level.js';

const WIDTH = 80;

const COLOURS: Readonly<Record<Level, number>> = { NONE: 2, LOW: 32, MEDIUM: 33, HIGH: 31, CRITICAL: 91 };

/** Names come from branches and code, and must not be able to steer the terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n\t]|[\u202a-\u202e\u2066-\u2069]/gu, (character) =>
    character === '\r' ? '' : `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`,
  );
}

/** Builds a text report, 80 columns wide where its words allow. */
export class Page {
  private readonly lines: string[] = [];

  constructor(private readonly colour = false) {}

  /** Wraps prose. Lines after the first are indented by `hang` more. */
  text(text: string, indent = 0, hang = 0): this {
    for (const paragraph of printable(text).split('\n')) {
      let line = ' '.repeat(indent);
      let empty = true;
      for (const word of paragraph.split(' ')) {
        if (!empty && line.length + 1 + word.length > WIDTH) {
          this.lines.push(line);
          [line, empty] = [' '.repeat(indent + hang), true];
        }
        line += empty ? word : ` ${word}`;
        empty = false;
      }
      this.lines.push(line.trimEnd());
    }
    return this;
  }

  /** Never wrapped, so that it can be copied. */
  verbatim(text: string, indent = 0): this {
    this.lines.push(
      ...printable(text)
        .split('\n')
        .map((line) => ' '.repeat(indent) + line),
    );
    return this;
  }

  /** A level in a column of its own, then wrapped text. */
  graded(level: Level, text: string, indent = 0): this {
    const first = this.lines.length;
    this.text(text, indent + 10);
    const word = this.colour ? `\x1b[${COLOURS[level]}m${level}\x1b[0m` : level;
    this.lines[first] = ' '.repeat(indent) + word + (this.lines[first]?.slice(indent + level.length) ?? '');
    return this;
  }

  /** Aligned columns; the last one wraps. */
  table(rows: readonly (readonly string[])[], indent = 0): this {
    const widthOf = (column: number): number =>
      Math.min(40, Math.max(...rows.map((row) => row[column]?.length ?? 0)));
    const widths = (rows[0] ?? []).map((_, column) => widthOf(column) + 2);
    for (const row of rows) {
      const lead = row
        .slice(0, -1)
        .map((cell, column) => `${cell} `.padEnd(widths[column] ?? 0))
        .join('');
      this.text(lead + (row.at(-1) ?? ''), indent, Math.min(lead.length, 40));
    }
    return this;
  }

  gap(): this {
    if (this.lines.length > 0 && this.lines.at(-1) !== '') this.lines.push('');
    return this;
  }

  warnings(warnings: readonly string[]): this {
    if (warnings.length > 0) this.gap();
    for (const warning of warnings) this.text(`Warning: ${warning}`, 0, 2);
    return this;
  }

  toString(): string {
    return this.lines.length === 0 ? '' : `${this.lines.join('\n').trimEnd()}\n`;
  }
}
