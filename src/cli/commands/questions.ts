import { InvalidArgumentError } from '../../base/errors';
import type { NameReference } from '../../features/grants/references';
import { formatPerformer, parseHolder } from '../../features/notation/notation';
import { hasAbility, hasPlan, hasRole } from '../../logic/rules/builders';
import type { Explanation } from '../../logic/rules/explanation';
import type { StoredPerformer } from '../../store/browse/grant-search';
import type { Connection, Invocation } from '../invocation';
import { jsonOption } from '../options';
import { printPages, withPaging } from '../paging';
import type { PageFlags } from '../paging';
import {
  findPerformer,
  findTargets,
  onOption,
  parseLooseTarget,
  requirePerformer,
  tenantOption,
  toEntity,
  warnOfNoTable,
} from '../references';
import type { ScopeFlags } from '../references';

type Flags = ScopeFlags & PageFlags;

export async function explainTarget(
  { terminator }: Connection,
  { id }: StoredPerformer,
  { kind, name }: NameReference,
  { on, tenant }: ScopeFlags,
): Promise<Explanation> {
  if (kind === 'plan' && on)
    throw new InvalidArgumentError('A plan is not held on an entity. Leave out --on.');
  const performer = await terminator.load({ performerId: id }, { tenant });
  if (kind === 'plan') return performer.explain(hasPlan(name));
  const has = kind === 'role' ? hasRole : hasAbility;
  return performer.explain(on ? has(name, toEntity(on)) : has(name));
}

async function explain(invocation: Invocation, holder: string, asked: string, flags: Flags): Promise<void> {
  const [named, target] = [requirePerformer(parseHolder(holder)), parseLooseTarget(asked)];
  const connection = await invocation.connect();
  const performer = await findPerformer(connection.runner, named);
  await findTargets(connection.runner, [target]);
  const explanation = await explainTarget(connection, performer, target, flags);
  // One rule has one cause, so any further line break is stored text.
  const [verdict = '', ...cause] = explanation.toString().split('\n');
  await invocation.terminal.result(flags.json, explanation, () => [verdict, cause.join('\n')]);
  await warnOfNoTable(invocation.terminal, connection.runner, flags.on);
}

async function whoCan(invocation: Invocation, asked: string, flags: Flags): Promise<void> {
  const target = parseLooseTarget(asked);
  if (target.kind !== 'ability')
    throw new InvalidArgumentError(
      `who-can takes an ability. "terminator show" lists who holds a ${target.kind}.`,
    );
  const connection = await invocation.connect();
  const { terminator, runner } = connection;
  await findTargets(runner, [target]);
  const { on, tenant } = flags;
  await printPages(invocation.terminal, flags, {
    read: (page) =>
      on
        ? terminator.whoCan(target.name, toEntity(on), { ...page, tenant })
        : terminator.whoCan(target.name, { ...page, tenant }),
    describe: ({ performerId, identifier }) => formatPerformer(performerId, identifier),
    none: 'Nobody can.',
  });
  await warnOfNoTable(invocation.terminal, connection.runner, flags.on);
}

export function addQuestionCommands(invocation: Invocation): void {
  invocation
    .command('explain <performer> <target>', 'say whether a performer has something, and by which grants', [
      'explain performer:alice ability:posts.edit --on posts:7',
      'explain performer:alice role:admin --tenant acme',
    ])
    .addOption(onOption())
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action((holder: string, target: string, flags: Flags) => explain(invocation, holder, target, flags));

  const command = invocation
    .command('who-can <ability>', 'list the performers who have an ability', [
      'who-can ability:users.ban',
      'who-can ability:posts.edit --on posts:7 --json',
    ])
    .addOption(onOption())
    .addOption(tenantOption());
  withPaging(command, 'all').action((ability: string, flags: Flags) => whoCan(invocation, ability, flags));
}
