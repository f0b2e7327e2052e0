import type { Choice } from './declaration';
import type { Steps } from './steps';

/** One way in which the database differs from what the library expects. */
export interface Finding {
  readonly code: string;
  /** As grants name it. Null for the library's own schema. */
  readonly table: string | null;
  readonly problem: string;
  /** What will be done about it, or what to do. */
  readonly remedy: string;
  /** `doctor --fix` also mends all that `migrate()` does. */
  readonly mendedBy: 'migrate' | 'doctor' | 'you';
  /** Nothing is done to the table until this is settled. */
  readonly blocks: boolean;
}

export interface Plan {
  readonly type: string;
  readonly findings: readonly Finding[];
  /** True if the tables must be compared again. Never called while a finding blocks. */
  readonly apply?: () => Promise<boolean>;
}

export interface Planning {
  readonly steps: Steps;
  readonly choices: ReadonlyMap<string, Choice>;
  /** Also looks for, and mends, what `migrate()` leaves alone. */
  readonly isThorough: boolean;
  /** One repair can bring another problem to light. Of what only the doctor mends, it mends what it has shown. */
  readonly wasShown?: (finding: Finding) => boolean;
}

type Describe = (code: string, problem: string, remedy: string) => Finding;

export function findingsAbout(
  table: string | null,
): Record<'repair' | 'offer' | 'warning' | 'refusal', Describe> {
  const kind =
    (mendedBy: Finding['mendedBy'], blocks = false): Describe =>
    (code, problem, remedy) => ({ code, table, problem, remedy, mendedBy, blocks });
  return { repair: kind('migrate'), offer: kind('doctor'), warning: kind('you'), refusal: kind('you', true) };
}

export function amount(count: number, noun: string): string {
  return `${count.toLocaleString('en-US')} ${noun}${count === 1 ? '' : 's'}`;
}

/** A command to copy. A table's name stays one word in a shell, whatever is in it. */
export function doctorCommand(schema: string, flag?: string, type = ''): string {
  const word = /^[\w.-]+$/.test(type) ? type : `'${type.replaceAll("'", `'\\''`)}'`;
  const where = schema === 'terminator' ? '' : ` --schema ${schema}`;
  return `"npx terminator doctor --fix${where}${flag ? ` --${flag} ${word}` : ''}"`;
}
