import { show, suggestion } from '../../base/arguments';
import { InvalidArgumentError, TerminatorError } from '../../base/errors';
import type { Choice } from '../../store/schema/declaration';
import type { Finding } from '../../store/schema/findings';
import { inspect, reconcile } from '../../store/schema/reconcile';
import { listAppTables } from '../../store/schema/registry';
import { Steps } from '../../store/schema/steps';
import type { Invocation } from '../invocation';
import { authorOf, jsonOption, valued, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import { warnOfUndescribed } from '../undescribed';
import { counted } from '../wording';

interface Flags extends AuthorFlags {
  readonly fix?: boolean;
  readonly yes?: boolean;
  readonly sameRows?: string;
  readonly newRows?: string;
  readonly forget?: string;
  readonly json?: boolean;
}

const SETTLED = [
  'TABLE_REPLACED',
  'TABLE_RENAMED',
  'KEY_REPLACED',
  'TABLE_FORGOTTEN',
  'PERFORMER_COLUMN_LOST',
];

function choicesOf({ sameRows, newRows, forget }: Flags): Map<string, Choice> {
  const choices = new Map<string, Choice>();
  for (const [choice, type] of Object.entries({ 'same-rows': sameRows, 'new-rows': newRows, forget })) {
    if (type === undefined) continue;
    if (choices.has(type))
      throw new InvalidArgumentError(`${show(type)} is given to two options. Choose one.`);
    choices.set(type, choice as Choice);
  }
  return choices;
}

/** A choice that settles nothing is a mistake about which table, or which database, is meant. */
async function checkChoices(
  steps: Steps,
  choices: ReadonlyMap<string, Choice>,
  findings: readonly Finding[],
): Promise<void> {
  for (const [type, choice] of choices) {
    if (findings.some(({ table, code }) => table === type && SETTLED.includes(code))) continue;
    const types = (await listAppTables(steps.runner)).map((table) => table.type);
    throw new InvalidArgumentError(
      types.includes(type)
        ? `${show(type)} has not been replaced, so --${choice} has nothing to settle.`
        : `${show(type)} is neither attached nor tracked.${suggestion(type, types)}`,
    );
  }
}

const isMendable = ({ mendedBy }: Finding): boolean => mendedBy !== 'you';

function describe(findings: readonly Finding[]): string[] {
  return findings.flatMap((finding) => [
    finding.problem,
    `  ${isMendable(finding) ? 'With --fix' : 'To do'}: ${finding.remedy}`,
  ]);
}

async function examine(invocation: Invocation, flags: Flags, steps: Steps): Promise<void> {
  const { terminal } = invocation;
  const { json } = flags;
  const choices = choicesOf(flags);
  const everything = { steps, declarations: [], choices, isThorough: true };
  let findings = await inspect(everything);
  await checkChoices(steps, choices, findings);

  const mendable = flags.fix ? findings.filter(isMendable) : [];
  if (mendable.length > 0) {
    const asks = terminal.isInteractive && !flags.yes;
    // Whoever is asked must see it, wherever the output goes.
    await (json || asks ? terminal.note(describe(mendable)) : terminal.print(describe(mendable)));
    if (asks && !(await terminal.ask(`Mend ${counted(mendable.length, 'problem')}?`)))
      throw new TerminatorError('FIX_CANCELLED', 'It was called off. Nothing was changed.');
    const wasShown = ({ code, table }: Finding): boolean =>
      mendable.some((it) => it.code === code && it.table === table);
    await reconcile({ ...everything, wasShown }, () => false);
    findings = await inspect({ ...everything, choices: new Map() });
  }

  const mended = mendable.filter(({ problem }) => !findings.some((left) => left.problem === problem));
  const isPartial = await warnOfUndescribed(terminal, steps.runner);
  const verdict = isPartial ? 'Nothing else is amiss.' : 'Everything is in order.';
  await terminal.result(json, { mended, findings }, () => [
    ...(mended.length > 0 ? [`Mended ${counted(mended.length, 'problem')}.`] : []),
    ...(findings.length > 0 ? describe(findings) : [verdict]),
  ]);
  if (findings.length > 0) {
    const advice = findings.some(isMendable) ? ' "terminator doctor --fix" mends what it can.' : '';
    throw new TerminatorError('DRIFT_FOUND', `Found ${counted(findings.length, 'problem')}.${advice}`);
  }
}

async function doctor(invocation: Invocation, flags: Flags): Promise<void> {
  const { terminal, shell } = invocation;
  const { core } = await invocation.connect();
  const progress = (text: string): void => {
    terminal.progress(text);
  };
  progress('Examining');
  await Steps.run(core.db, { ...authorOf(flags, shell.env), transaction: null, progress }, (steps) =>
    examine(invocation, flags, steps),
  );
}

export function addDoctorCommand(invocation: Invocation): void {
  withAuthor(
    invocation.command('doctor', "compare what is stored with the app's tables; fails if they differ", [
      'doctor',
      'doctor --fix',
      'doctor --fix --same-rows users',
    ]),
  )
    .option('--fix', 'show what can be mended, and mend it')
    .option('--yes', 'do not ask first')
    .addOption(
      valued('--same-rows <table>', 'this table was replaced, and each id means the row that it meant'),
    )
    .addOption(valued('--new-rows <table>', 'this table was replaced, and its rows start without grants'))
    .addOption(valued('--forget <table>', 'this table is no longer attached or tracked'))
    .addOption(jsonOption())
    .action((flags: Flags) => doctor(invocation, flags));
}
