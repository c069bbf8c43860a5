const COMMENT = /(?:\/\/|\/\*)\s*efcore-accept\s+([a-z-]+)[\s:,–—-]*(.*?)\s*(?:\*\/.*)?$/i;

export const acceptComment = (rule: string): string => `// efcore-accept ${rule}: <reason>`;

export const hasAcceptances = (text: string): boolean => /efcore-accept/i.test(text);

/** The `// efcore-accept <rule>: <reason>` comments of one file. Each accepts one finding. */
export class Acceptances {
  private readonly lines: readonly string[];
  private readonly used = new Set<number>();

  constructor(text: string) {
    this.lines = hasAcceptances(text) ? text.split(/\r\n?|\n/) : [];
  }

  /** Looks on the lines from `first` to `last`, and among the comments right above them. */
  take(rule: string, first: number, last: number): string | null {
    let start = first - 1;
    while (/^\s*(\/\/|\/\*|\*|\[)/.test(this.lines[start - 1] ?? '')) start--;
    for (let at = start; at < Math.min(last, this.lines.length); at++) {
      const [, id, reason = ''] = COMMENT.exec(this.lines[at] ?? '') ?? [];
      if (
        id?.toLowerCase() !== rule ||
        !/[\p{L}\p{N}]/u.test(reason) ||
        reason === '<reason>' ||
        this.used.has(at)
      )
        continue;
      this.used.add(at);
      return reason;
    }
    return null;
  }
}
