import type { Command } from 'commander';
import type { Effect, Limit } from '../../logic/access/grant';
import { InvalidArgumentError } from '../../base/errors';
import type { TargetReference } from '../../features/grants/references';
import { checkShape } from '../../features/grants/terms';
import { toKey } from '../../features/performers/subject';
import { doubtOfForm, doubtOfName, otherForms } from '../../features/notation/doubts';
import { formatName, formatOn, parseHolder, parseLimit } from '../../features/notation/notation';
import type { HolderNotation } from '../../features/notation/notation';
import { findPerformerBy } from '../../store/browse/grant-search';
import { createPerformer } from '../../store/tables/performers';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { listAppTables } from '../../store/schema/registry';
import { tenantBoundTo } from '../groups';
import type { Connection, Invocation } from '../invocation';
import { authorOf, jsonOption, parseTime, valued, withAuthor } from '../options';
import type { AuthorFlags } from '../options';
import {
  findHolder,
  findLooseTarget,
  findTargets,
  onOption,
  parseLooseTarget,
  tenantOption,
  toEntity,
  toTarget,
  warn,
  warnOfScope,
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
  readonly targets: readonly TargetReference[];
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
    const holder = await findHolder({ core, runner }, request.holder, { advice, tenant: flags.tenant });
    const entity = flags.on && toEntity(flags.on);
    const on = entity ? await core.entities.of(entity, transaction) : null;
    const tenantOf = (target: TargetReference): string | null =>
      flags.tenant ?? holder.boundTo ?? tenantBoundTo(target);
    const read = async (): Promise<Map<string, ListedGrant>> => {
      const grants = new Map<string, ListedGrant>();
      // A group may get its row only with this grant.
      const key = holder.key ?? (await findHolder({ core, runner }, request.holder)).key;
      if (key === undefined) return grants;
      for (const tenant of new Set(targets.map(tenantOf))) {
        const keys = await findTargets(
          runner,
          targets.filter((target) => tenantOf(target) === tenant),
        );
        for (const grant of await listedGrants(runner, {
          holder: key,
          targets: keys,
          effect,
          scope: { on, tenant },
        }))
          grants.set(grant.target, grant);
      }
      return grants;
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
    const name = { holder: holder.name, user: holder.user, effect, on: on && formatOn(on) };
    const changes = [...new Map(targets.map((each) => [formatName(each), tenantOf(each)]))].map(
      ([target, tenant]) => {
        const [old, now] = [before.get(target), after.get(target)];
        const grant = now ?? old ?? { ...name, target, tenant, expiresAt: null, limit: null, expired: false };
        return { outcome: outcomeOf(old, now), ...grant };
      },
    );
    return { holder, createdPerformer, changes };
  });
}

/** A command touches exactly one grant of each target. These are the others that undo what it seems to do. */
async function surprises(connection: Connection, holder: FoundHolder, request: Request): Promise<string[]> {
  const { call, effect, targets, flags } = request;
  const { runner } = connection;
  const notes = [];
  if (holder.key !== undefined && (call === 'revoke' || call === 'removeDeny')) {
    const filter = {
      holder: holder.key,
      targets: await findTargets(runner, targets),
      effect,
      most: MOST_NOTES,
    };
    const others = (await listedGrants(runner, filter)).filter(({ expired }) => !expired);
    notes.push(...others.map((grant) => `note: This stays: ${describeGrant(grant)}.`));
  }
  if (!holder.performer || holder.isDeleted || effect === 'deny') return notes;
  for (const target of targets.slice(0, MOST_NOTES)) {
    const { allowed, reason, path } = await explainTarget(connection, holder.performer, target, flags);
    const [who, what] = [word(holder.user ?? holder.name), word(formatName(target))];
    const [first] = path;
    const isDirect = !first || (first.kind === target.kind && first.name === target.name);
    if (call === 'grant' && reason === 'denied')
      notes.push(`note: ${who} is still denied ${what}. See "terminator explain".`);
    if (call === 'revoke' && allowed && !isDirect) {
      const through =
        first.kind === 'group' ? `the group ${word(first.name)}` : word(`${first.kind}:${first.name}`);
      notes.push(`note: ${who} still has ${what} through ${through}.`);
    }
  }
  return notes;
}

async function doubtsOfNewPerformer(
  runner: SqlRunner,
  { performer }: FoundHolder,
): Promise<(string | undefined)[]> {
  const identifier = performer?.identifier ?? '';
  const known = new Set<string>();
  for (const form of otherForms(identifier))
    if (await findPerformerBy(runner, 'identifier', form)) known.add(form);
  const hasUsers = (await listAppTables(runner)).some(({ isAttached }) => isAttached);
  return [
    doubtOfName(identifier) ?? doubtOfForm('performer', identifier, (form) => known.has(form)),
    hasUsers
      ? 'If you meant one of the app\'s users, write user:COLUMN=VALUE, and undo this with "terminator delete".'
      : undefined,
  ];
}

async function change(
  invocation: Invocation,
  texts: readonly string[],
  given: Omit<Request, 'targets'>,
): Promise<void> {
  const { terminal } = invocation;
  const { effect, flags } = given;
  for (const { kind } of texts.map(parseLooseTarget))
    checkShape({ holder: given.holder.kind, target: kind, effect, hasOn: false, hasLimit: false });
  const connection = await invocation.connect();
  const { runner } = connection;
  const targets = [];
  for (const text of texts) targets.push(await findLooseTarget(connection, text, flags.tenant));
  const request = { ...given, targets };
  const { holder, createdPerformer, changes } = await write(invocation, connection, request);

  await terminal.result(flags.json, { createdPerformer, changes }, () => [
    ...(createdPerformer
      ? [`${'created'.padEnd(11)}${word(holder.name)}, a new performer linked to no user`]
      : []),
    ...changes.map((grant) =>
      grant.outcome === 'absent'
        ? `${'not found'.padEnd(11)}${word(grant.user ?? grant.holder)} has no such ${effect === 'deny' ? 'denial' : 'grant'} of ${word(grant.target)}${describeScope(grant)}`
        : grant.outcome.padEnd(11) + describeListed(grant),
    ),
  ]);
  if (createdPerformer) await warn(terminal, await doubtsOfNewPerformer(runner, holder));
  await warnOfScope(terminal, runner, flags);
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
        return change(invocation, targets, {
          holder: parseHolder(holder),
          call: callOf(flags),
          effect,
          flags,
        });
      });
  };

  const grant = scoped(
    'grant <holder> <targets...>',
    'give abilities, roles, plans or membership of groups',
    [
      'grant user:email=ada@example.com role:admin --reason "On call" --expires 12h',
      'grant user:id=7 group:staff',
      "grant 'group#teams:5' role:editor --on folders:3",
      'grant performer:nightly-job ability:posts.edit --on posts:7',
      "grant role:editor 'ability:posts.*'",
      'grant plan:gold ability:api.call --limit 1000/month',
    ],
  );
  adding(grant).addOption(
    valued('--limit <quota>', 'such as 100, 100/day, 100/month/tenant, or unlimited', (text) => ({
      limit: /^unlimited$/i.test(text) ? null : parseLimit(text),
    })),
  );
  finish(grant, 'allow', () => 'grant');

  const revoke = scoped(
    'revoke <holder> <targets...>',
    'remove the grants with exactly this --on and --tenant',
    ['revoke user:email=ada@example.com role:admin', 'revoke user:id=7 role:editor --tenant acme'],
  );
  finish(revoke, 'allow', () => 'revoke');

  const deny = scoped('deny <holder> <abilities...>', 'refuse abilities, whatever is granted', [
    'deny user:email=ada@example.com ability:posts.delete --expires 7d',
    'deny user:email=ada@example.com ability:posts.delete --remove',
  ]);
  adding(deny).addOption(deny.createOption('--remove', 'lift the denial').conflicts(['expires', 'create']));
  finish(deny, 'deny', ({ remove }) => (remove ? 'removeDeny' : 'deny'));
}
