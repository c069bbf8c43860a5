import type { DbContext } from './context.js';

/** The contexts that are one class with a set of migrations for each provider. Without such others, it alone. */
export function familyOf(contexts: readonly DbContext[], context: DbContext): DbContext[] {
  return contexts.filter(
    ({ qualifiedName, classProject }) =>
      qualifiedName === context.qualifiedName && classProject === context.classProject,
  );
}
