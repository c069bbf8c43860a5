export interface Choice {
  readonly label: string;
}

/** What a command needs from whoever calls it. Every part has a default. */
export interface Host {
  /** Any folder of the workspace. By default the process's own. */
  readonly cwd?: string;
  /** Takes progress lines while a long command runs. */
  readonly log?: (line: string) => void;
  /** Asks the user to pick one. Without it, a command that needs an answer throws `needs-answer`. */
  readonly choose?: <T extends Choice>(question: string, choices: readonly T[]) => Promise<T>;
  /** Asks a question of yes or no. */
  readonly confirm?: (question: string) => Promise<boolean>;
  /** Asks for a line of text. */
  readonly ask?: (question: string) => Promise<string>;
}
