import type { Command } from 'commander';
import type { Effect, Limit } from '../../logic/access/grant';
import { InvalidArgumentError } from '../../base/errors';
import type { NameReference } from '../../features/grants/references';
import { checkShape } from '../../features/grants/terms';
import { toKey } from '../../features/performers/subject';
import { formatName, formatOn, parseHolder, parseLimit } from '../../features/notation/notation';
import type { HolderNotation } from '../../features/notation/notation';
import { findPerformerBy } from '../../store/browse/grant-search';
import { createPerformer } from '../../store/tables/performers';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { Connection, Invocation } from '../invocation';
import { authorOf, jsonOption, parseTime, valued, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import {
  findHolder,
  findTargets,
  onOption,
  parseLooseTarget,
  tenantOption,
  toEntity,
  toTarget,
  warnOfNoTable,
} from '../references';
import type { FoundHolder, ScopeFlags } from '../references';
import { describeGrant, describeListed, describeScope, listedGrants, word } from '../wording';
import type { ListedGrant } from '../wording';
import { explainTarget } from './questions';

const MOST_NOTES = 10;

interface Flags extends AuthorFlags, ScopeFlags {
  // Commander turns a parsed null into empty text, so the terms come wrapped.
  readonly expires?: { expiresAt: Date | null };
  readonly limit?: { limit: Limit | null };
  readonly create?: boolean;
  readonly remove?: boolean;
  readonly json?: boolean;
}

interface Request {
  readonly call: 'grant' | 'revoke' | 'deny' | 'removeDeny';
  readonly effect: Effect;
  readonly holder: HolderNotation;
  readonly targets: readonly NameReference[];
  readonly flags: Flags;
}

/** A mistyped identifier would make a denial miss, and a key written as one would make a grant miss. */
async function createIfNew(runner: SqlRunner, { call, holder, flags }: Request): Promise<boolean> {
  if (!('identifier' in holder) || (await findPerformerBy(runner, 'identifier', holder.identifier)))
    return false;
  const isMeant = flags.create ?? (call === 'grant' && toKey(runner.idType, holder.identifier) === undefined);
  if (isMeant) await createPerformer(runner, holder.identifier);
  return isMeant;
}

function outcomeOf(before: ListedGrant | undefined, after: ListedGrant | undefined): string {
  if (!after) return before ? 'removed' : 'absent';
  if (!before) return 'added';
  return before.expiresAt === after.expiresAt && before.limit === after.limit ? 'unchanged' : 'changed';
}

async function write(invocation: Invocation, { terminator, core }: Connection, request: Request) {
  const { call, effect, targets, flags } = request;
  const author = authorOf(flags, invocation.shell.env);
  return core.db.write(author, async (runner) => {
    const { transaction } = runner;
    await findTargets(runner, targets);
    const createdPerformer = await createIfNew(runner, request);
    const advice = call === 'grant' || call === 'deny' ? ' Add --create to make a new one.' : '';
    const holder = await findHolder(runner, request.holder, advice);
    const entity = flags.on && toEntity(flags.on);
    const scope = {
      on: entity ? await core.entities.of(entity, transaction) : null,
      tenant: flags.tenant ?? null,
    };
    const read = async (): Promise<Map<string, ListedGrant>> => {
      const filter = { holder: holder.key, targets: await findTargets(runner, targets), effect, scope };
      return new Map((await listedGrants(runner, filter)).map((grant) => [grant.target, grant]));
    };

    const before = await read();
    await terminator[call](holder.holder, targets.map(toTarget) as string[], {
      ...author,
      ...(entity && { on: entity }),
      ...(flags.tenant !== undefined && { tenant: flags.tenant }),
      ...flags.expires,
      ...flags.limit,
      transaction,
    });
    const after = await read();

    const lapsed = flags.expires ? undefined : [...after.values()].find(({ expired }) => expired);
    if (lapsed) {
      throw new InvalidArgumentError(
        `This is stored but has expired: ${describeListed(lapsed)}. Renew it with --expires never, or a time.`,
      );
    }
    const name = { holder: holder.name, effect, on: scope.on && formatOn(scope.on), tenant: scope.tenant };
    const changes = [...new Set(targets.map(formatName))].map((target) => {
      const [old, now] = [before.get(target), after.get(target)];
      const grant = now ?? old ?? { ...name, target, expiresAt: null, limit: null, expired: false };
      return { outcome: outcomeOf(old, now), ...grant };
    });
    return { holder, createdPerformer, changes };
  });
}

/** A command touches exactly one grant of each target. These are the others that undo what it seems to do. */
async function surprises(connection: Connection, holder: FoundHolder, request: Request): Promise<string[]> {
  const { call, effect, targets, flags } = request;
  const { runner } = connection;
  const notes = [];
  if (call === 'revoke' || call === 'removeDeny') {
    const filter = {
      holder: holder.key,
      targets: await findTargets(runner, targets),
      effect,
      most: MOST_NOTES,
    };
    const others = (await listedGrants(runner, filter)).filter(({ expired }) => !expired);
    notes.push(...others.map((grant) => `note: This stays: ${describeGrant(grant)}.`));
  }
  if (!holder.performer || effect === 'deny') return notes;
  for (const target of targets.slice(0, MOST_NOTES)) {
    const { allowed, reason, path } = await explainTarget(connection, holder.performer, target, flags);
    const [who, what] = [word(holder.name), word(formatName(target))];
    const through = word(formatName(path[0] ?? target));
    if (call === 'grant' && reason === 'denied')
      notes.push(`note: ${who} is still denied ${what}. See "terminator explain".`);
    if (call === 'revoke' && allowed && through !== what)
      notes.push(`note: ${who} still has ${what} through ${through}.`);
  }
  return notes;
}

async function change(invocation: Invocation, request: Request): Promise<void> {
  const { terminal } = invocation;
  const { effect, targets, flags } = request;
  for (const { kind } of targets)
    checkShape({ holder: request.holder.kind, target: kind, effect, hasOn: false, hasLimit: false });
  const connection = await invocation.connect();
  const { runner } = connection;
  const { holder, createdPerformer, changes } = await write(invocation, connection, request);

  await terminal.result(flags.json, { createdPerformer, changes }, () => [
    ...(createdPerformer
      ? [`${'created'.padEnd(11)}${word(holder.name)}, a new performer linked to no user`]
      : []),
    ...changes.map((grant) =>
      grant.outcome === 'absent'
        ? `${'not found'.padEnd(11)}${word(grant.holder)} has no such ${effect === 'deny' ? 'denial' : 'grant'} of ${word(grant.target)}${describeScope(grant)}`
        : grant.outcome.padEnd(11) + describeListed(grant),
    ),
  ]);
  await warnOfNoTable(terminal, runner, flags.on);
  await terminal.note(await surprises(connection, holder, request));
}

export function addGrantCommands(invocation: Invocation): void {
  const scoped = (usage: string, description: string, examples: string[]): Command =>
    invocation.command(usage, description, examples).addOption(onOption()).addOption(tenantOption());
  const adding = (command: Command): Command =>
    command
      .addOption(
        valued('--expires <time>', 'a date, a span such as 30d, or never', (text) => ({
          expiresAt: /^never$/i.test(text) ? null : parseTime(text, 1),
        })),
      )
      .option('--create', 'create the performer if the identifier is new');
  const finish = (command: Command, effect: Effect, callOf: (flags: Flags) => Request['call']): void => {
    withAuthor(command)
      .addOption(jsonOption())
      .action((holder: string, targets: string[], flags: Flags) => {
        const request = { holder: parseHolder(holder), targets: targets.map(parseLooseTarget) };
        return change(invocation, { ...request, call: callOf(flags), effect, flags });
      });
  };

  const grant = scoped('grant <holder> <targets...>', 'give abilities, roles or plans', [
    'grant performer:alice role:admin --reason "On call" --expires 12h',
    "grant 'performer#42' ability:posts.edit --on posts:7",
    "grant role:editor 'ability:posts.*'",
    'grant plan:gold ability:api.call --limit 1000/month',
  ]);
  adding(grant).addOption(
    valued('--limit <quota>', 'such as 100, 100/day, 100/month/tenant, or unlimited', (text) => ({
      limit: /^unlimited$/i.test(text) ? null : parseLimit(text),
    })),
  );
  finish(grant, 'allow', () => 'grant');

  const revoke = scoped(
    'revoke <holder> <targets...>',
    'remove the grants with exactly this --on and --tenant',
    ['revoke performer:alice role:admin', 'revoke performer:alice role:editor --tenant acme'],
  );
  finish(revoke, 'allow', () => 'revoke');

  const deny = scoped('deny <holder> <abilities...>', 'refuse abilities, whatever is granted', [
    'deny performer:alice ability:posts.delete --expires 7d',
    'deny performer:alice ability:posts.delete --remove',
  ]);
  adding(deny).addOption(deny.createOption('--remove', 'lift the denial').conflicts(['expires', 'create']));
  finish(deny, 'deny', ({ remove }) => (remove ? 'removeDeny' : 'deny'));
}
