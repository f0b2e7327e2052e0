import { isDeepStrictEqual } from 'node:util';
import { show } from '../../base/arguments';
import { InvalidArgumentError } from '../../base/errors';
import { PLURALS } from '../../base/names';
import type { TargetReference } from '../../features/grants/references';
import { doubtOfName, doubtOfTenant, doubtsOfTypes } from '../../features/notation/doubts';
import { formatName, parseOn, parseTarget } from '../../features/notation/notation';
import { isBuiltIn } from '../../logic/access/group';
import { entity } from '../../logic/records/entity';
import { readCovers } from '../../store/browse/grant-search';
import type { WriteOptions } from '../../store/connection/database';
import { findIds } from '../../store/tables/definitions';
import { toGroupReference } from '../groups';
import type { Connection, Invocation } from '../invocation';
import { authorOf, jsonOption, valued, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import { warn } from '../references';
import { word } from '../wording';

interface Flags extends AuthorFlags {
  readonly name?: string;
  readonly covers?: readonly string[];
  readonly json?: boolean;
}

function parseCovers(text: string): string[] {
  return (text === 'none' ? [] : text.split(',')).map((each) => {
    const { type, id } = parseOn(each);
    if (id !== null)
      throw new InvalidArgumentError(`--covers takes whole tables, but ${show(each)} is one record.`);
    return type;
  });
}

function checkDefinable(names: readonly TargetReference[], flags: Flags): void {
  if (flags.name !== undefined && names.length > 1)
    throw new InvalidArgumentError(
      '--name is the display name of one ability, role, plan or group. Define them one by one.',
    );
  for (const named of names) {
    if (flags.covers && named.kind !== 'ability')
      throw new InvalidArgumentError(
        `Only an ability covers tables, and ${word(formatName(named))} is none.`,
      );
    if (named.kind === 'group' && (named.record || isBuiltIn(named)))
      throw new InvalidArgumentError(`${word(formatName(named))} needs no definition. Just grant to it.`);
  }
}

/** False if it was there already. */
async function put(
  { terminator, runner }: Connection,
  named: TargetReference,
  { name, covers }: Flags,
  options: WriteOptions,
): Promise<boolean> {
  const display = name === undefined ? {} : { name };
  if (named.kind === 'group')
    return terminator.createGroup(toGroupReference(named), { ...options, ...display });
  const isNew = (await findIds(runner, named.kind, [named.name])).size === 0;
  const ability = {
    identifier: named.name,
    ...display,
    ...(covers && { covers: covers.map((type) => entity(type)) }),
  };
  const definitions = named.kind === 'ability' ? [ability] : { [named.name]: display };
  await terminator.define({ [PLURALS[named.kind]]: definitions }, options);
  return isNew;
}

async function define(invocation: Invocation, texts: string[], flags: Flags): Promise<void> {
  const { terminal } = invocation;
  const names = new Map(texts.map(parseTarget).map((each) => [formatName(each), each]));
  checkDefinable([...names.values()], flags);
  const connection = await invocation.connect();
  const author = authorOf(flags, invocation.shell.env);

  const changes = await connection.core.db.write(author, async (runner) => {
    const coversOf = async ({ name }: TargetReference) =>
      flags.covers && ((await readCovers(runner)).get(name) ?? []);
    const done = [];
    for (const [target, named] of names) {
      const before = await coversOf(named);
      const isNew = await put({ ...connection, runner }, named, flags, {
        ...author,
        transaction: runner.transaction,
      });
      const covers = await coversOf(named);
      const kept = flags.name === undefined ? 'unchanged' : 'named';
      const outcome = isNew ? 'added' : isDeepStrictEqual(before, covers) ? kept : 'changed';
      done.push({ outcome, target, covers, newlyCovered: covers?.filter((type) => !before?.includes(type)) });
    }
    return done;
  });
  await terminal.result(flags.json, { changes }, () =>
    changes.map(
      ({ outcome, target, covers }) =>
        outcome.padEnd(11) +
        word(target) +
        (covers ? ` (covers ${covers.map(word).join(', ') || 'none'})` : ''),
    ),
  );

  await warn(terminal, [
    ...[...names.values()].flatMap((each) => [
      doubtOfName(each.name),
      'tenant' in each ? doubtOfTenant(each.tenant) : undefined,
    ]),
    ...(await doubtsOfTypes(connection.runner, flags.covers ?? [])).values(),
  ]);
  for (const { outcome, target, newlyCovered = [] } of changes) {
    if (outcome !== 'changed' || newlyCovered.length === 0) continue;
    await terminal.note(
      `note: Whoever has ${word(target)} now has it on every record of ${newlyCovered.map(word).join(', ')}. "terminator who-can" lists them.`,
    );
  }
}

export function addDefineCommand(invocation: Invocation): void {
  withAuthor(
    invocation
      .command('define <targets...>', 'add abilities, roles, plans and groups', [
        'define ability:posts.edit role:editor plan:gold group:staff',
        'define role:admin --name "Site administrator"',
        'define ability:posts.edit --covers posts',
        'define group@acme:Reviewers',
      ])
      .addOption(valued('--name <text>', 'a display name'))
      .addOption(
        valued(
          '--covers <tables>',
          'the tables that the ability is about, with commas between, or none',
          parseCovers,
        ),
      ),
  )
    .addOption(jsonOption())
    .action((targets: string[], flags: Flags) => define(invocation, targets, flags));
}
