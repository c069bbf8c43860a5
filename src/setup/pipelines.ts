/** The pipelines that `init --ci` writes. */
import type { InitOptions } from '../contract/options.js';
import type { Config } from '../workspace/config-schema.js';

export interface PipelineFacts {
  readonly config: Config;
  /** The workspace's folder in the repository. */
  readonly home: string;
  readonly has: (file: string) => boolean;
}

interface Steps {
  readonly folder: string;
  readonly install: string;
  /** It reads the branch to merge into from `$TARGET`. */
  readonly check: readonly string[];
  /** It reads the branch's name from `$BRANCH`. */
  readonly script: readonly string[];
  readonly scripts: string;
  readonly prefixes: readonly string[];
}

/** JSON's strings are YAML's too. */
const text = (value: string): string => JSON.stringify(value);
const lines = (commands: readonly string[], indent: number, lead = ''): string =>
  commands.map((command) => ' '.repeat(indent) + lead + command).join('\n');

function stepsOf({ config, home, has }: PipelineFacts): Steps {
  const [install, run] = has('pnpm-lock.yaml')
    ? ['corepack pnpm install --frozen-lockfile', 'corepack pnpm exec']
    : has('yarn.lock')
      ? ['corepack yarn install --frozen-lockfile', 'corepack yarn']
      : ['npm ci', 'npx --no-install'];
  const against = '--against="origin/$TARGET"';
  return {
    folder: text(home || '.'),
    install,
    check: has('nx.json')
      ? [`${run} nx affected -t efcore-lint efcore-conflicts --base="origin/$TARGET" ${against}`]
      : [`${run} efcore lint ${against}`, `${run} efcore conflicts ${against}`],
    // The version comes from the branch's name, and CI may have checked out only its commit.
    script: ['git switch -C "$BRANCH"', `${run} efcore script`],
    scripts: text(
      [home, config.scripts.outputPath.replaceAll('\\', '/').replace(/^\.\//, '')].filter(Boolean).join('/'),
    ),
    prefixes: [config.branches.release, config.branches.hotfix],
  };
}

function github({ folder, install, check, script, scripts, prefixes }: Steps): string {
  const setUp = `      # Every branch and its history: efcore compares with them all.
      - uses: actions/checkout@v4
        with:
          fetch-depth: 0
      - uses: actions/setup-node@v4
        with:
          node-version: 22
      - run: ${install}`;
  return `name: EF Core migrations

on:
  pull_request:
  push:
    branches: [${prefixes.map((prefix) => text(`${prefix}**`)).join(', ')}]

permissions:
  contents: read

defaults:
  run:
    working-directory: ${folder}

jobs:
  check:
    if: github.event_name == 'pull_request'
    runs-on: ubuntu-latest
    steps:
${setUp}
      - env:
          TARGET: \${{ github.base_ref }}
        run: |
${lines(check, 10)}

  release-script:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    steps:
${setUp}
      - uses: actions/setup-dotnet@v4
        with:
          dotnet-version: 10.0.x
      - env:
          BRANCH: \${{ github.ref_name }}
        run: |
${lines(script, 10)}
      - uses: actions/upload-artifact@v4
        with:
          name: migration-scripts
          path: ${scripts}
`;
}

function azure({ folder, install, check, script, scripts, prefixes }: Steps): string {
  const job = (
    variable: string,
    source: string,
    commands: readonly string[],
    tools = '',
  ): string => `    steps:
      # Every branch and its history: efcore compares with them all.
      - checkout: self
        fetchDepth: 0
      - task: UseNode@1
        inputs:
          version: 22.x${tools}
      - bash: |
${lines(['set -e', `${variable}="\${${source}#refs/heads/}"`, install, ...commands], 10)}
        workingDirectory: ${folder}`;
  return `# In Azure Repos, add this pipeline to the branch policy to have it run on pull requests.
trigger: [${prefixes.map((prefix) => text(`${prefix}*`)).join(', ')}]
pr: ["*"]

pool:
  vmImage: ubuntu-latest

jobs:
  - job: check
    condition: eq(variables['Build.Reason'], 'PullRequest')
${job('TARGET', 'SYSTEM_PULLREQUEST_TARGETBRANCH', check)}

  - job: release_script
    condition: ne(variables['Build.Reason'], 'PullRequest')
${job('BRANCH', 'BUILD_SOURCEBRANCH', script, '\n      - task: UseDotNet@2\n        inputs:\n          version: 10.0.x')}
      - publish: ${scripts}
        artifact: migration-scripts
`;
}

function gitlab({ folder, install, check, script, scripts, prefixes }: Steps): string {
  const pattern = prefixes.map((prefix) => prefix.replace(/[^\w-]/g, '\\$&')).join('|');
  const dotnet = [
    'curl -fsSL https://dot.net/v1/dotnet-install.sh | bash -s -- --channel 10.0',
    'export DOTNET_ROOT="$HOME/.dotnet" PATH="$HOME/.dotnet:$PATH"',
  ];
  return `.efcore:
  image: node:22
  variables:
    GIT_DEPTH: 0
    TARGET: $CI_MERGE_REQUEST_TARGET_BRANCH_NAME
    BRANCH: $CI_COMMIT_BRANCH
    WORKSPACE: ${folder}
  before_script:
    # Every branch and its history: efcore compares with them all.
${lines(['git fetch --prune origin "+refs/heads/*:refs/remotes/origin/*"', 'cd "$WORKSPACE"', install], 4, '- ')}

efcore-check:
  extends: .efcore
  rules:
    - if: $CI_PIPELINE_SOURCE == "merge_request_event"
  script:
${lines(check, 4, '- ')}

efcore-release-script:
  extends: .efcore
  rules:
    - if: ${text(`$CI_COMMIT_BRANCH =~ /^(${pattern})/`)}
  script:
${lines([...dotnet, ...script], 4, '- ')}
  artifacts:
    paths: [${scripts}]
`;
}

/** `path` is from the repository root. `next` is what the user must still do for it to run. */
export function pipelineFor(
  host: NonNullable<InitOptions['ci']>,
  facts: PipelineFacts,
): { path: string; text: string; next: string | null } {
  const steps = stepsOf(facts);
  if (host === 'github') return { path: '.github/workflows/efcore.yml', text: github(steps), next: null };
  if (host === 'azure')
    return {
      path: 'azure-pipelines.efcore.yml',
      text: azure(steps),
      next: 'Create a pipeline from it in Azure DevOps.',
    };
  return { path: '.gitlab/efcore.yml', text: gitlab(steps), next: 'Have .gitlab-ci.yml include it.' };
}
