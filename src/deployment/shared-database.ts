import { linkTo, settingOf, usualLinkOf } from './context-database.js';
import type { Link } from './context-database.js';
import { locateDatabase } from './locate-database.js';
import type { Session } from './session.js';

/** Every context in a link's database, in the order to migrate them. */
export async function linksSharing(
  session: Session,
  chosen: Link,
  selected: readonly Link[],
): Promise<Link[]> {
  const usual = usualLinkOf(session, chosen.context)?.database?.identity;
  const links: Link[] = [];
  for (const context of session.workspace.contexts) {
    if (context === chosen.context) {
      links.push(chosen);
      continue;
    }
    if (
      context.qualifiedName === chosen.context.qualifiedName ||
      (context.snapshot === null && context.classProject !== null)
    )
      continue;
    const own = selected.find((link) => link.context === context) ?? usualLinkOf(session, context);
    const located =
      own && !own.database && settingOf(context) === settingOf(chosen.context)
        ? await locateDatabase(session, own)
        : own;
    const identity = located?.database?.identity;
    if (identity === undefined)
      session.warnings.add(
        `Whether ${context.name} uses this database too is not known, so it was left out.`,
      );
    else if (located && identity === chosen.database?.identity) links.push(located);
    // Contexts that share a database by their settings also share the one that --connection puts in its place.
    else if (identity === usual) links.push(linkTo(session, context, chosen.connection));
  }
  return links;
}

/** The contexts in its database that are migrated before this one, and whose tables it may point at. */
export async function earlierLinks(session: Session, link: Link): Promise<Link[]> {
  const links = await linksSharing({ ...session, warnings: new Set() }, link, []);
  return links.slice(0, links.indexOf(link));
}
