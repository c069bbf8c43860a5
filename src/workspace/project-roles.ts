/** What a project is for, as far as its name, folder and packages say. */
import { closureOf } from './projects.js';
import type { Project } from './projects.js';

const TEST_WORD =
  /^((unit|integration|e2e|functional|acceptance|load|perf|performance|smoke|system|ui|api)[-_]?)?tests?$|^test[-_]?(ing|host|server|app|api|site|web|utils|utilities|helpers?|support|base|kit)$|^(e2e|bench|benchmarks?|fuzz)$/i;
const TEST_PACKAGE = /^(BenchmarkDotNet|NBomber|Microsoft\.AspNetCore\.(Mvc\.Testing|TestHost))$/i;
const SAMPLE_WORD = /^(sample|example|demo)(s|app)?$|^(playground|sandbox)$/i;
const GATEWAY_PACKAGE = /^(Yarp\.ReverseProxy|Ocelot|Microsoft\.ReverseProxy|HotChocolate\.Fusion)\b/i;

export const isApp = ({ kind }: Project): boolean => kind === 'web' || kind === 'program';

const wordsOf = ({ folder, name }: Project): string[] => `${folder}/${name}`.split(/[/.]/);

/** Without the first word of its name, since a whole product may be called Demo. */
const laterWordsOf = ({ folder, name }: Project): string[] => [
  ...folder.split('/').slice(0, -1),
  ...name.split('.').slice(1),
];

/** A word that both have, such as a `samples` folder above the whole workspace, says nothing of either. */
function hasMore(word: RegExp, own: readonly string[], others: readonly string[]): boolean {
  const count = (words: readonly string[]): number => new Set(words.filter((one) => word.test(one))).size;
  return count(own) > count(others);
}

const hasPackage = ({ packages }: Project, pattern: RegExp): boolean =>
  packages.some(({ name }) => pattern.test(name));

/** Whether a project only tests or measures code such as that of `beside`. */
export const isTestRig = (project: Project, beside: Project): boolean =>
  hasMore(TEST_WORD, wordsOf(project), wordsOf(beside)) ||
  (hasPackage(project, TEST_PACKAGE) && !hasPackage(beside, TEST_PACKAGE));

export const isSample = (project: Project, beside: Project): boolean =>
  hasMore(SAMPLE_WORD, laterWordsOf(project), laterWordsOf(beside));

export const isProxy = (app: Project): boolean => hasPackage(app, GATEWAY_PACKAGE);

/** Whether an app looks as if it only stands in front of others. */
export const isGateway = (app: Project): boolean =>
  isProxy(app) ||
  /(gateway|proxy|bff)(\.|$)/i.test(app.name) ||
  [...closureOf(app)].filter((other) => other !== app && other.kind === 'web').length > 1;
