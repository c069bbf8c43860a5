import { codeOnly, withoutComments } from '../model/csharp/lexical.js';
import { staticMethodsIn } from './code-scopes.js';
import { closureOf, hasDesignPackage } from './projects.js';
import type { Project } from './projects.js';
import { hasFactory } from './sources.js';
import type { Candidate, Sources } from './sources.js';

const OUTPUT_FOLDER =
  /\bBaseDirectory\b|\bGetEntryAssembly\b|Assembly(?:\(\))?[?!]?\s*\.\s*Location\b|\bCreate(?:Default|Application)Builder\b|\bWebApplication\s*\.\s*Create|\bConfigurationManager\s*\.\s*(?:ConnectionStrings|AppSettings)\b/;
const SETTINGS_FILE = /\bAdd(?:Json|Xml|Ini|Yaml)File\s*\(/;
const BASE_PATH = /\b(?:SetBasePath|SetFileProvider|GetCurrentDirectory|CurrentDirectory)\b/;
const DESIGN_SERVICES = /[:,]\s*(?:[\w.]+\.)?IDesignTimeServices\b|\bDesignTimeServicesReference\b/;

/** With no base path, .NET looks for a settings file beside the program. */
const readsOutput = (code: string): boolean =>
  OUTPUT_FOLDER.test(code) || (SETTINGS_FILE.test(code) && !BASE_PATH.test(code));

const textsOf = ({ files }: Sources, project: Project): string[] =>
  (files.get(project) ?? []).map(({ text }) => text);

/** Whether a factory, or a class or static method that it names, depends on which program was built. */
function dependsOnOutput(factory: string, library: Project, sources: Sources): boolean {
  const code = codeOnly(factory);
  if (readsOutput(code)) return true;
  const words = new Set(code.match(/\w+/g));
  return [...closureOf(library)]
    .flatMap((member) => textsOf(sources, member))
    .filter(readsOutput)
    .map(codeOnly)
    .filter(readsOutput)
    .some(
      (helper) =>
        [...helper.matchAll(/\bclass\s+(\w+)/g)].some(([, name = '']) => words.has(name)) ||
        staticMethodsIn(helper).some(
          ({ name, start, end }) => words.has(name) && readsOutput(helper.slice(start, end)),
        ),
    );
}

/** What is built to make a context: the project of its migrations, where a factory gives there what the app would. */
export function designTimeProjectOf(
  { name, project, declaration }: Candidate,
  app: Project,
  sources: Sources,
): Project {
  // EF Core looks for a factory in the project that it starts, and in the one that declares the context.
  const factories = sources.setups.filter(
    (setup) =>
      setup.kind === 'factory' &&
      setup.context === name &&
      (setup.project === project || setup.project === declaration?.project),
  );
  if (app === project || factories.length === 0 || !hasDesignPackage(project) || project.isStandardOnly)
    return app;
  if (!hasDesignPackage(app)) return project;

  const appDiffers =
    hasFactory(sources, name, app) ||
    // Started from the app, EF Core does not see a factory that is only beside the migrations, and takes the app's options.
    (!factories.some((factory) => factory.project === declaration?.project) &&
      sources.setups.some(
        (setup) =>
          setup.kind === 'registration' && setup.context === name && closureOf(app).has(setup.project),
      )) ||
    textsOf(sources, app).some(
      (text) => text.includes('DesignTimeServices') && DESIGN_SERVICES.test(withoutComments(text)),
    ) ||
    factories.some(({ text }) => dependsOnOutput(text, project, sources));
  return appDiffers ? app : project;
}
