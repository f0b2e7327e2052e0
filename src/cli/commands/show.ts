import { InvalidArgumentError } from '../../base/errors';
import { LIMITS } from '../../base/limits';
import { NAME_KINDS, PLURALS } from '../../base/names';
import { formatName, parseHolder } from '../../features/notation/notation';
import type { PerformerNotation } from '../../features/notation/notation';
import { namedGroup } from '../../logic/access/group';
import { listNamedGroups, readCovers } from '../../store/browse/grant-search';
import { listDefinitions } from '../../store/schema/status';
import type { StoredDefinition } from '../../store/schema/status';
import type { Connection, Invocation } from '../invocation';
import { jsonOption } from '../options';
import { findHolder, findLooseTarget, findTargets, isPerformerText, tenantOption } from '../references';
import { describeListed, listedGrants, word } from '../wording';

interface Flags {
  readonly tenant?: string;
  readonly json?: boolean;
}

type Shown = StoredDefinition & { readonly covers?: readonly string[] | undefined };

function section(title: string, lines: readonly string[]): string[] {
  return [title, ...(lines.length > 0 ? lines : ['none']).map((line) => `  ${line}`)];
}

function describeDefinition(written: string, { name, covers }: Omit<Shown, 'identifier'>): string {
  return (
    word(written) + (name ? `  ${name}` : '') + (covers ? `  (covers ${covers.map(word).join(', ')})` : '')
  );
}

/** With a tenant, the groups are that tenant's own. */
async function showDefinitions(invocation: Invocation, { json, tenant }: Flags): Promise<void> {
  const { runner } = await invocation.connect();
  const covers = await readCovers(runner);
  const all: Record<string, Shown[]> = {};
  const lines: string[] = [];
  for (const kind of NAME_KINDS) {
    const shown = (await listDefinitions(runner, kind)).map((each) => ({
      ...each,
      covers: kind === 'ability' ? covers.get(each.identifier) : undefined,
    }));
    all[PLURALS[kind]] = shown;
    for (const each of shown)
      lines.push(describeDefinition(formatName({ kind, name: each.identifier }), each));
  }
  all.groups = await listNamedGroups(runner, tenant ?? null);
  for (const each of all.groups)
    lines.push(describeDefinition(formatName(namedGroup(each.identifier, tenant)), each));

  await invocation.terminal.result(json, all, () => lines);
  if (lines.length === 0)
    await invocation.terminal.note('Nothing is defined yet. See "terminator help define".');
}

async function groupsOf(
  { terminator }: Connection,
  performerId: string | number,
  tenant?: string,
): Promise<string[]> {
  const groups: string[] = [];
  let after: string | null | undefined;
  do {
    const page = await terminator.groupsOf(
      { performerId },
      { tenant, nested: true, after, limit: LIMITS.page },
    );
    groups.push(...page.items.map(formatName));
    after = page.next;
  } while (after !== null);
  return groups.sort();
}

async function showPerformer(invocation: Invocation, named: PerformerNotation, flags: Flags): Promise<void> {
  const { json, tenant } = flags;
  const connection = await invocation.connect();
  const { terminator, runner } = connection;
  const { key, name, user, isDeleted, performer } = await findHolder(connection, named);
  if (!performer || key === undefined) return;
  const { id: performerId, identifier } = performer;
  const grants = await listedGrants(runner, { holder: key });
  const access = isDeleted
    ? {
        performerId,
        tenant: tenant ?? null,
        roles: [],
        plans: [],
        abilities: [],
        validUntil: null,
        deleted: true,
      }
    : (await terminator.load({ performerId }, { tenant })).toJSON();
  const memberOf = isDeleted ? [] : await groupsOf(connection, performerId, tenant);
  const held = NAME_KINDS.toReversed().flatMap((kind) =>
    access[PLURALS[kind]].map((each) => formatName({ kind, name: each })),
  );
  const where = tenant === undefined ? 'outside any tenant' : `in tenant ${word(tenant)}`;
  await invocation.terminal.result(json, { identifier, user, ...access, memberOf, grants }, () => [
    `${word(user ?? name)}, key ${performerId}${isDeleted ? ', soft-deleted' : ''}`,
    ...section('Own grants and denials:', grants.map(describeListed)),
    ...section(`Has now, ${where} and apart from entities:`, [...memberOf, ...held].map(word)),
  ]);
}

async function showTarget(invocation: Invocation, text: string, { json }: Flags): Promise<void> {
  const connection = await invocation.connect();
  const { runner } = connection;
  const target = await findLooseTarget(connection, text);
  const targets = await findTargets(runner, [target]);
  const [key] = targets;
  const isAbility = target.kind === 'ability';
  const grants = isAbility ? undefined : key === undefined ? [] : await listedGrants(runner, { holder: key });
  const covers = isAbility ? (await readCovers(runner)).get(target.name) : undefined;
  const heldBy = await listedGrants(runner, { targets });
  await invocation.terminal.result(json, { target: formatName(target), covers, grants, heldBy }, () => [
    describeDefinition(formatName(target), { name: null, covers }),
    ...(grants ? section('Own grants and denials:', grants.map(describeListed)) : []),
    ...section(target.kind === 'group' ? 'Direct members:' : 'Held directly by:', heldBy.map(describeListed)),
  ]);
}

function show(invocation: Invocation, text: string | undefined, flags: Flags): Promise<void> {
  if (text === undefined) return showDefinitions(invocation, flags);
  const holder = isPerformerText(text) ? parseHolder(text) : undefined;
  if (holder?.kind === 'performer') return showPerformer(invocation, holder, flags);
  if (flags.tenant !== undefined)
    throw new InvalidArgumentError(
      "--tenant applies only to a performer. A tenant's own group is group@TENANT:NAME.",
    );
  return showTarget(invocation, text, flags);
}

export function addShowCommand(invocation: Invocation): void {
  invocation
    .command('show [name]', 'list the grants of a holder or a target, or else all definitions', [
      'show user:email=ada@example.com --tenant acme',
      'show group:staff',
      'show role:admin --json',
      'show',
    ])
    .addOption(tenantOption())
    .addOption(jsonOption())
    .action((text: string | undefined, flags: Flags) => show(invocation, text, flags));
}
