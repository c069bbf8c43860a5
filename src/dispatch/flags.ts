export interface Flag {
  readonly name: string;
  readonly description: string;
  /** The word for its value. Absent for a switch. */
  readonly value?: string;
  readonly choices?: readonly string[];
  readonly alias?: string;
  /** A switch that is on unless given as `--no-<name>`. */
  readonly negated?: boolean;
  /** It may be given several times, and its value is a list. */
  readonly repeats?: boolean;
  readonly binOnly?: boolean;
}

export interface CommandFlags {
  readonly description: string;
  readonly alias?: string;
  /** As usage shows them: `<needed>`, `[optional]`. */
  readonly arguments: readonly string[];
  readonly flags: readonly Flag[];
}
