import { Command, CommanderError } from 'commander';
import { InvalidArgumentError, TerminatorError } from '../base/errors';
import { PolicyFileError } from '../features/notation/problems';
import { inOwnWords } from './advice';
import { addAuditCommands } from './commands/audit';
import { addDefineCommand } from './commands/define';
import { addDeleteCommand } from './commands/delete';
import { addDoctorCommand } from './commands/doctor';
import { addGrantCommands } from './commands/grant';
import { addInstallCommand } from './commands/install';
import { addMembersCommand } from './commands/members';
import { addPolicyCommands } from './commands/policy';
import { addQuestionCommands } from './commands/questions';
import { addSetupCommands } from './commands/setup';
import { addShowCommand } from './commands/show';
import { addTypesCommand } from './commands/types';
import { holdsPassword } from './database-url';
import { addUninstallCommand } from './commands/uninstall';
import { Invocation } from './invocation';
import { valued } from './options';
import { toJson } from './terminal';
import type { Shell, Terminal } from './terminal';

const FAILED = 1;
const MISUSED = 2;

const HELP = `
Holders:  user:COLUMN=VALUE, performer:IDENTIFIER, performer#KEY, role:NAME, plan:NAME, or a group
Targets:  ability:NAME, role:NAME, plan:NAME, or a group
Groups:   group:NAME, group@TENANT:NAME, group#TABLE:ID, group:signedIn, group:public

Examples:
  export DATABASE_URL=postgres://localhost/blog
  terminator setup
  terminator define role:editor ability:posts.edit
  terminator grant role:editor ability:posts.edit
  terminator grant user:email=ada@example.com role:editor --expires 30d
  terminator explain user:email=ada@example.com ability:posts.edit
  terminator help grant`;

/** Errors quote the arguments that they refuse, so a misplaced URL must get no further. */
function refuseStrayPasswords(args: readonly string[]): void {
  const isUrl = (at: number): boolean =>
    !args.slice(0, at).includes('--') &&
    (args[at - 1] === '--url' || args[at]?.startsWith('--url=') === true);
  const at = args.findIndex((argument, index) => holdsPassword(argument) && !isUrl(index));
  if (at < 0) return;
  throw new InvalidArgumentError(
    `Argument ${at + 1} seems to hold a password. A database URL belongs in DATABASE_URL, or after --url.`,
  );
}

async function report(terminal: Terminal, error: unknown, json: boolean): Promise<number> {
  const original = error instanceof Error ? error.message : String(error);
  const message = inOwnWords(original);
  const code = error instanceof TerminatorError ? error.code : 'FAILED';
  const problems = error instanceof PolicyFileError ? error.problems : undefined;
  await terminal.note(
    json ? toJson({ error: { code, message, problems } }, 0) : `error: ${message}`.split('\n'),
  );
  return error instanceof InvalidArgumentError ? MISUSED : FAILED;
}

/** Runs the command, and resolves to its exit code once all its output is written. */
export async function run(args: readonly string[], shell: Shell, version: string): Promise<number> {
  const program = new Command('terminator');
  const invocation = new Invocation(program, shell);
  const { terminal } = invocation;
  const said = { out: '', err: '' };
  program
    .description('Set up, inspect and change who may do what.')
    .addOption(valued('--url <url>', 'the PostgreSQL database; DATABASE_URL by default'))
    .addOption(valued('--schema <name>', 'the schema with the grants; terminator by default'))
    .version(version)
    .addHelpText('after', HELP)
    .configureHelp({ showGlobalOptions: true })
    .configureOutput({ writeOut: (text) => (said.out += text), writeErr: (text) => (said.err += text) })
    .showHelpAfterError('Add --help for the options and examples.')
    .exitOverride();

  addSetupCommands(invocation);
  addInstallCommand(invocation);
  addDoctorCommand(invocation);
  addUninstallCommand(invocation);
  addDefineCommand(invocation);
  addGrantCommands(invocation);
  addDeleteCommand(invocation);
  addShowCommand(invocation);
  addMembersCommand(invocation);
  addQuestionCommands(invocation);
  addAuditCommands(invocation);
  addTypesCommand(invocation);
  addPolicyCommands(invocation);

  try {
    refuseStrayPasswords(args);
    await program.parseAsync(args, { from: 'user' });
    return 0;
  } catch (error) {
    if (!(error instanceof CommanderError)) return await report(terminal, error, args.includes('--json'));
    if (said.out) await terminal.write(said.out);
    if (said.err) await terminal.note(said.err.trimEnd().split('\n'));
    return error.exitCode === 0 ? 0 : MISUSED;
  } finally {
    await invocation.close();
  }
}
