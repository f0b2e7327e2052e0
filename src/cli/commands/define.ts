import { InvalidArgumentError } from '../../base/errors';
import { PLURALS } from '../../base/names';
import { formatName, parseTarget } from '../../features/notation/notation';
import { findIds } from '../../store/tables/definitions';
import type { Invocation } from '../invocation';
import { authorOf, jsonOption, valued, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import { word } from '../wording';

interface Flags extends AuthorFlags {
  readonly name?: string;
  readonly json?: boolean;
}

async function define(invocation: Invocation, texts: string[], flags: Flags): Promise<void> {
  const names = [...new Map(texts.map(parseTarget).map((each) => [formatName(each), each]))];
  if (flags.name !== undefined && names.length > 1)
    throw new InvalidArgumentError(
      '--name is the display name of one ability, role or plan. Define them one by one.',
    );
  const { terminator, core } = await invocation.connect();
  const author = authorOf(flags, invocation.shell.env);
  const display = flags.name === undefined ? {} : { name: flags.name };

  const changes = await core.db.write(author, async (runner) => {
    const done = [];
    for (const [target, { kind, name }] of names) {
      const existed = (await findIds(runner, kind, [name])).size > 0;
      const definitions = kind === 'ability' ? [{ identifier: name, ...display }] : { [name]: display };
      await terminator.define(
        { [PLURALS[kind]]: definitions },
        { ...author, transaction: runner.transaction },
      );
      done.push({ outcome: existed ? (flags.name === undefined ? 'unchanged' : 'named') : 'added', target });
    }
    return done;
  });
  await invocation.terminal.result(flags.json, { changes }, () =>
    changes.map(({ outcome, target }) => outcome.padEnd(11) + word(target)),
  );
}

export function addDefineCommand(invocation: Invocation): void {
  withAuthor(
    invocation
      .command('define <targets...>', 'add abilities, roles and plans', [
        'define ability:posts.edit role:editor plan:gold',
        'define role:admin --name "Site administrator"',
      ])
      .addOption(valued('--name <text>', 'a display name')),
  )
    .addOption(jsonOption())
    .action((targets: string[], flags: Flags) => define(invocation, targets, flags));
}
