import { InvalidArgumentError, NoPerformerError } from '../../base/errors';
import type { TargetReference } from '../../features/grants/references';
import { tenantsOfRecords } from '../../features/groups/stored-groups';
import { formatOn, formatPerformer, parseHolder } from '../../features/notation/notation';
import { hasAbility, hasPlan, hasRole, publicly } from '../../logic/rules/builders';
import type { Explanation } from '../../logic/rules/explanation';
import { inGroup } from '../../logic/rules/in-group';
import type { StoredPerformer } from '../../store/browse/grant-search';
import type { PerformerInfo } from '../../store/decisions/who-can';
import { tenantBoundTo, toGroupReference } from '../groups';
import type { FoundGroup } from '../groups';
import type { Connection, Invocation } from '../invocation';
import { jsonOption } from '../options';
import { printPages, withPaging } from '../paging';
import type { PageFlags } from '../paging';
import {
  findLooseTarget,
  findHolder,
  findTargets,
  onOption,
  parseLooseTarget,
  requirePerformer,
  tenantOption,
  toEntity,
  warnOfScope,
} from '../references';
import type { ScopeFlags } from '../references';
import { warnOfUndescribed } from '../undescribed';
import { ReadableNames, word } from '../wording';

type Flags = ScopeFlags & PageFlags;

function ruleFor(target: TargetReference, { on }: ScopeFlags) {
  if (target.kind === 'ability' || target.kind === 'role') {
    const has = { ability: hasAbility, role: hasRole }[target.kind];
    return on ? has(target.name, toEntity(on)) : has(target.name);
  }
  if (on) throw new InvalidArgumentError(`A ${target.kind} is not held on an entity. Leave out --on.`);
  return target.kind === 'group' ? inGroup(toGroupReference(target)) : hasPlan(target.name);
}

/** Without a performer, for a visitor on a route that lets visitors in. */
export async function explainTarget(
  { terminator }: Connection,
  performer: StoredPerformer | undefined,
  target: TargetReference | FoundGroup,
  flags: ScopeFlags,
): Promise<Explanation> {
  const rule = ruleFor(target, flags);
  const tenant = flags.tenant ?? tenantBoundTo(target);
  if (!performer) return (await terminator.visitor({ tenant })).explain(publicly(rule));
  return (await terminator.load({ performerId: performer.id }, { tenant })).explain(rule);
}

async function noteScope(
  { terminal }: Invocation,
  { core, runner }: Connection,
  flags: Flags,
): Promise<void> {
  await warnOfUndescribed(terminal, runner);
  await warnOfScope(terminal, runner, flags);
  if (!flags.on?.id) return;
  const on = await core.entities.of(toEntity(flags.on), null);
  const tenant = (await tenantsOfRecords(core, runner, [on])).get(on.type)?.get(String(on.id));
  if (tenant && tenant !== flags.tenant)
    await terminal.note(
      `note: ${word(formatOn(on))} is in a tenant. To ask there, pass --tenant ${word(tenant)}.`,
    );
}

async function explain(invocation: Invocation, holder: string, asked: string, flags: Flags): Promise<void> {
  const named = /^visitor$/i.test(holder) ? undefined : requirePerformer(parseHolder(holder));
  parseLooseTarget(asked);
  const connection = await invocation.connect();
  const found = named && (await findHolder(connection, named));
  if (found?.isDeleted)
    throw new NoPerformerError(
      `${word(found.user ?? found.name)} is soft-deleted, and so is refused everything.`,
    );
  const target = await findLooseTarget(connection, asked, flags.tenant);
  await findTargets(connection.runner, [target]);
  const explanation = await explainTarget(connection, found?.performer, target, flags);
  // One rule has one cause, so any further line break is stored text.
  const [verdict = '', ...cause] = explanation.toString().split('\n');
  await invocation.terminal.result(flags.json, explanation, () => [verdict, cause.join('\n')]);
  await noteScope(invocation, connection, flags);
}

function requireAbility(target: TargetReference): void {
  if (target.kind === 'ability') return;
  const advice =
    target.kind === 'group'
      ? '"terminator members" lists who is in a group'
      : `"terminator show" lists who holds a ${target.kind}`;
  throw new InvalidArgumentError(`who-can takes an ability. ${advice}.`);
}

async function whoCan(invocation: Invocation, asked: string, flags: Flags): Promise<void> {
  requireAbility(parseLooseTarget(asked));
  const connection = await invocation.connect();
  const { terminator, runner } = connection;
  const target = await findLooseTarget(connection, asked);
  requireAbility(target);
  await findTargets(runner, [target]);
  const { on, tenant } = flags;
  const names = new ReadableNames(runner, (each: PerformerInfo) =>
    formatPerformer(each.performerId, each.identifier),
  );
  await printPages(invocation.terminal, flags, {
    read: async (page) =>
      names.learn(
        await (on
          ? terminator.whoCan(target.name, toEntity(on), { ...page, tenant })
          : terminator.whoCan(target.name, { ...page, tenant })),
      ),
    describe: (performer) => names.of(performer),
    none: 'Nobody can.',
  });
  if ((await explainTarget(connection, undefined, target, flags)).allowed)
    await invocation.terminal.note('note: Visitors have it too, through group:public.');
  await noteScope(invocation, connection, flags);
}

export function addQuestionCommands(invocation: Invocation): void {
  invocation
    .command('explain <performer> <target>', 'say whether a performer has something, and by which grants', [
      'explain user:email=ada@example.com ability:posts.edit --on posts:7',
      'explain user:id=7 group:staff --tenant acme',
      'explain visitor ability:posts.read',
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
