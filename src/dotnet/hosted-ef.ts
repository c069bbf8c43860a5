import { join, resolve, sep } from 'node:path';
import type { EfcoreError } from '../base/errors.js';
import { sameText } from '../base/text.js';
import { valueIn } from '../workspace/json.js';
import { redactFor } from './binding.js';
import type { Binding } from './binding.js';
import type { Naming } from './builds.js';
import type { AppAnswer, AppHistory, AppSql, Differ, Ef, Migrator } from './ef.js';
import { appEnded, appTimedOut, explainEfFailure, startFailureIn } from './ef-errors.js';
import { HostEnded } from './host-process.js';
import type { Answer, ContextRequests, Facts } from './host-protocol.js';
import type { RunningApp } from './running-app.js';

function withBuffers(row: Record<string, unknown>): Record<string, unknown> {
  return Object.fromEntries(
    Object.entries(row).map(([name, value]) => {
      const bytes = valueIn(value, 'bytes');
      return [name, typeof bytes === 'string' ? Buffer.from(bytes, 'base64') : value];
    }),
  );
}

/** EF Core through the design-time host. */
export class HostedEf implements Ef {
  readonly sql: AppSql = {
    create: () => this.ask('create', {}),
    execute: (batches, transaction) => this.ask('execute', { batches, transaction }),
    count: (sql) => this.ask('count', { sql }),
    select: async (queries, before, onServer = false) =>
      (await this.ask('select', { queries, before, onServer })).map((rows) => rows.map(withBuffers)),
  };

  readonly differ: Differ = {
    compare: (migration, between) => this.ask('compare', { ...between, migration, args: this.binding.args }),
    write: (between, name, namespace) =>
      this.ask('write', { ...between, name, namespace, args: this.binding.args }),
    stepsBetween: (between, down, only) =>
      this.ask('stepsBetween', { ...between, down, only, args: this.binding.args }),
    stepsOf: (migration, down, model, without) =>
      this.ask('stepsOf', { migration, down, model, without, args: this.binding.args }),
    stepsForHistory: () => this.ask('stepsForHistory', { args: this.binding.args }),
    readBuilt: (migration) => this.ask('readBuilt', { migration, args: this.binding.args }),
    stepsOfBuilt: (part) => this.ask('stepsOfBuilt', { ...part, args: this.binding.args }),
    differences: (pair) => this.ask('differences', { ...pair, args: this.binding.args }),
    stepsOfDifferences: (pair, only) =>
      this.ask('stepsOfDifferences', { ...pair, only, args: this.binding.args }),
    run: async (migrations) => {
      const refusal = await this.ask('run', { migrations });
      return refusal === null ? null : this.redact(refusal, (await this.open()).result);
    },
  };

  readonly migrator: Migrator = {
    facts: async () => {
      const { ownService, seeds, seedsAsync } = (await this.open()).result;
      return { ownService, seeds: seeds || seedsAsync };
    },
    steps: (migrations) => this.ask('steps', { migrations }),
    validate: () => this.ask('validate', {}),
    hold: () => this.ask('hold', {}),
    move: (move, patience) => this.ask('move', { ...move, ...patience }),
    release: () => this.app.release(),
    redact: async (text) => this.redact(text, (await this.open()).result),
  };

  constructor(
    private readonly root: string,
    private readonly binding: Binding,
    private readonly app: RunningApp,
    /** Those of the migrations project. */
    private readonly naming: () => Promise<Naming>,
    /** The connection strings in the app's settings files. */
    private readonly connections: () => readonly string[],
  ) {}

  async describe(): Promise<AppAnswer> {
    const { result, log } = await this.open();
    const { provider, connection, historyTable, historySchema, migrationsAssembly, settings, files } = result;
    const isOwn =
      sameText(migrationsAssembly, this.binding.context.project.assemblyName) ||
      sameText(migrationsAssembly, (await this.naming()).AssemblyName);
    const failure = startFailureIn(log.map(({ text }) => text));
    return {
      providerName: provider,
      connection,
      address: null,
      place: result.place && { ...result.place, dataSource: this.redact(result.place.dataSource, result) },
      historyTable: { schema: historySchema, name: historyTable },
      otherAssembly: isOwn ? null : migrationsAssembly,
      byFactory: log.some(({ level }) => level === 'verbose'),
      constructorStopped: result.constructorStopped,
      startFailure: failure && this.redact(failure, result),
      settings,
      files,
    };
  }

  migrations(): Promise<string[]> {
    return this.ask('migrations', {});
  }

  async history(): Promise<AppHistory> {
    const { exists, applied, idColumn } = await this.ask('history', {});
    return { exists, applied: applied.sort(), idColumn: idColumn ?? undefined };
  }

  script(from: string, to: string | undefined, idempotent = false): Promise<string> {
    return this.ask('script', { from, to, idempotent });
  }

  createScript(): Promise<string> {
    return this.ask('createScript', {});
  }

  hasPendingChanges(): Promise<boolean> {
    return this.ask('hasPendingChanges', {});
  }

  async addMigration(name: string, folder: string | null): Promise<[string, string, string]> {
    const { context, args } = this.binding;
    const projectFolder = join(this.root, context.project.folder);
    const parts = folder?.split('/').filter((part) => part !== '.') ?? [];
    return this.ask('addMigration', {
      name,
      rootNamespace: (await this.naming()).RootNamespace,
      subNamespace: parts.length > 0 && !parts.includes('..') ? parts.join('.') : null,
      projectFolder: projectFolder + sep,
      folder: folder === null ? null : resolve(projectFolder, folder),
      args,
    });
  }

  async update(to?: string, limit = 0): Promise<void> {
    const { seeds, seedsAsync } = (await this.open()).result;
    // Each way of migrating throws when the context has only the other's seeding.
    await this.ask('migrate', { to, async: seedsAsync && !seeds, limit });
  }

  async drop(): Promise<void> {
    await this.ask('drop', {});
  }

  private async open(): Promise<Answer<Facts>> {
    const opening = await this.app.describe(this.binding).catch((error: unknown) => {
      throw this.explainEnd(error, null);
    });
    if (opening.error) throw this.explain(opening, null);
    return opening;
  }

  private async ask<Name extends keyof ContextRequests>(
    request: Name,
    values: ContextRequests[Name][0],
  ): Promise<ContextRequests[Name][1]> {
    const { result: facts } = await this.open();
    const { opening, answer } = await this.app.ask(this.binding, request, values).catch((error: unknown) => {
      throw this.explainEnd(error, facts);
    });
    if (!answer) throw this.explain(opening, null);
    if (answer.error) throw this.explain(answer, facts);
    return answer.result;
  }

  /** With no `facts`, it was the context that could not be made. */
  private explain({ error = [], log }: Answer, facts: Facts | null): EfcoreError {
    const said = (level: string): string[] =>
      log.filter((line) => line.level === level).map(({ text }) => this.redact(text, facts));
    // An exception often quotes the one inside it.
    const news = error.filter((message, at) => !error.slice(0, at).some((outer) => outer.includes(message)));
    return explainEfFailure(
      {
        errors: [...said('error'), this.redact(news.join(' '), facts)],
        warnings: said('warning'),
        whileStarting: facts === null,
      },
      this.binding,
    );
  }

  private explainEnd(error: unknown, facts: Facts | null): unknown {
    if (!(error instanceof HostEnded)) return error;
    const output = this.redact(error.output, facts);
    return error.why === 'timeout'
      ? appTimedOut(this.binding, output)
      : appEnded(this.binding, error.exitCode, output, facts === null);
  }

  private redact(text: string, facts: Facts | null): string {
    const seen = [facts?.connection ?? '', ...(facts?.settings ?? []).map(({ value }) => value)];
    return redactFor(this.binding, text, [...seen, ...this.connections()]);
  }
}
