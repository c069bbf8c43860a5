const NAME = /\befcore_\d+\b/g;

/** MariaDB takes 64 common table expressions, and SQLite writes one out again for each use. */
const MOST = { stages: 40, uses: 400, characters: 500_000 };

interface Stage {
  readonly text: string;
  /** Those that it is made from, itself last. */
  readonly needs: ReadonlySet<number>;
  readonly uses: number;
}

/** Named queries, each over today's tables and earlier ones, that give rows as they will be at some step. */
export class Stages {
  private readonly all: Stage[] = [];

  get count(): number {
    return this.all.length;
  }

  /** Gives its name. `columns` are SQL. */
  add(select: string, columns?: readonly string[]): string {
    const name = `efcore_${this.all.length + 1}`;
    this.all.push({
      text: `${name}${columns ? ` (${columns.join(', ')})` : ''} AS (${select})`,
      needs: new Set([...this.needsOf(select), this.all.length]),
      uses: this.usedBy(select).reduce((sum, { uses }) => sum + uses, 1),
    });
    return name;
  }

  /** A query with the stages that it needs, so that it runs by itself. */
  complete(select: string): string {
    const texts = this.needsOf(select).map((at) => this.all[at]?.text);
    return texts.length === 0 ? select : `WITH ${texts.join(',\n')}\n${select}`;
  }

  depthOf(sql: string): number {
    return this.needsOf(sql).length;
  }

  isTooDeep(sql: string): boolean {
    return (
      this.depthOf(sql) > MOST.stages ||
      this.usedBy(sql).some(({ uses }) => uses > MOST.uses) ||
      this.complete(sql).length > MOST.characters
    );
  }

  private usedBy(sql: string): Stage[] {
    return (sql.match(NAME) ?? []).flatMap(
      (name) => this.all[Number(name.slice('efcore_'.length)) - 1] ?? [],
    );
  }

  private needsOf(sql: string): number[] {
    return [...new Set(this.usedBy(sql).flatMap(({ needs }) => [...needs]))].sort((a, b) => a - b);
  }
}
