import { pathOfStep, sameName } from '../../analysis/account/step.js';
import type { Step } from '../../analysis/account/step.js';
import { uniqueBy } from '../../base/collections.js';
import type { Model } from '../../model/model.js';
import type { MigrationHit, Rule } from '../rule.js';

type Place = Pick<Step, 'schema' | 'table'>;

const holds = (model: Model | null, { schema, table }: Place): boolean =>
  model?.tables.some((own) => sameName(own.name, table) && sameName(own.schema ?? '', schema ?? '')) ?? false;

export const crossContext: Rule = {
  id: 'cross-context',
  level: 'HIGH',
  why: "The other context's migrations know nothing of it, so its next release may undo it or fail on it.",
  async check({ steps, all: { context } }) {
    const hits: MigrationHit[] = [];
    for (const other of context.neighbours) {
      const model = await other.snapshot();
      const isTheirs = (place: Place): boolean =>
        (sameName(place.schema, other.schema) && !sameName(other.schema, context.schema)) ||
        holds(model, place);
      for (const step of uniqueBy(steps.filter(isTheirs), (place) => pathOfStep(place))) {
        hits.push({
          at: step.operation,
          message: `Changes ${pathOfStep(step)}, which belongs to ${other.name}.`,
          fix: `Make the change in ${other.name}, and map the table here with ExcludeFromMigrations().`,
        });
      }
      for (const step of steps.filter((own) => !isTheirs(own))) {
        for (const principal of step.reads.filter((read) => read.as === 'principal' && isTheirs(read))) {
          hits.push({
            at: step.operation,
            message: `Points a foreign key from ${pathOfStep(step)} at ${pathOfStep(principal)}, which belongs to ${other.name}.`,
            fix: 'Keep the id as a plain column, with no relationship in the model.',
          });
        }
      }
    }
    return hits;
  },
};
