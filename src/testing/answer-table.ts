import type { Explanation } from '../logic/rules/explanation';

/** What one subject was answered about one record. */
export interface Answer {
  readonly subject: string;
  readonly record: string;
  readonly expected: boolean;
  readonly explanation: Explanation;
  /** Undefined where no list was asked. */
  readonly isListed: boolean | undefined;
}

const listDiffers = ({ isListed, explanation }: Answer): boolean =>
  isListed !== undefined && isListed !== explanation.allowed;

export const isWrong = (answer: Answer): boolean =>
  answer.expected !== answer.explanation.allowed || listDiffers(answer);

function describeDifference(answer: Answer): string {
  const { subject, record, expected, explanation, isListed } = answer;
  const faults = [
    expected !== explanation.allowed && `expected ${expected ? 'yes' : 'no'}`,
    listDiffers(answer) && `the list ${isListed ? 'has it' : 'leaves it out'}, unlike the check`,
  ];
  return `${subject}, ${record}: ${faults.filter(Boolean).join('; ')}. ${String(explanation)}`;
}

/** A row for each subject and a column for each record, then the explanation of each difference. */
export function describeAnswers(rows: readonly (readonly Answer[])[]): string {
  const cells = [
    ['', ...(rows[0] ?? []).map(({ record }) => record)],
    ...rows.map((row) => [
      row[0]?.subject ?? '',
      ...row.map((answer) => (answer.explanation.allowed ? 'yes' : 'no') + (isWrong(answer) ? ' !' : '')),
    ]),
  ];
  const widthOf = (column: number): number => Math.max(...cells.map((row) => row[column]?.length ?? 0));
  const table = cells.map((row) =>
    row
      .map((cell, column) => cell.padEnd(widthOf(column)))
      .join('  ')
      .trimEnd(),
  );
  return [table.join('\n'), ...rows.flat().filter(isWrong).map(describeDifference)].join('\n\n');
}
