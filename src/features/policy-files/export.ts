import { checkOptions } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError, TerminatorError } from '../../base/errors';
import { isPattern, PLURALS } from '../../base/names';
import { isDefining } from './coverage';
import { isDefined } from './definition-changes';
import { FILE_LIMITS } from './limits';
import { formatName, formatOn, formatPerformer, formatUser, kindOf } from '../notation/notation';
import type { UserName } from '../notation/notation';
import { usersOf } from '../notation/users';
import { checkFlags, checkFormat } from './options';
import { FORMAT_VERSION } from './policy-file';
import { COLUMNS } from './read-table';
import { byText, isAbility, readStoredPolicy, sortGrants, statedTenant } from './stored-policy';
import type { PolicyGrant, StoredPolicy } from './stored-policy';
import { writeCsv } from './syntax/csv';
import { countValues, InlineJson, writeJson, writeYaml } from './syntax/write';
import type { Output } from './syntax/write';
import type { ExportOptions } from './types';

function checkImportable(count: number, limit: number, what: string): void {
  if (count <= limit) return;
  throw new TerminatorError(
    'POLICY_TOO_LARGE',
    `This export would have more than ${limit.toLocaleString('en-US')} ${what}, so it could not be imported. ` +
      'Export the definitions only, and back up the rest with pg_dump.',
  );
}

/** Leaves out what is null or an empty list. */
function mapping(fields: Record<string, Output | null>): Map<string, Output> {
  const entries = new Map<string, Output>();
  for (const [key, value] of Object.entries(fields)) {
    if (value !== null && !(Array.isArray(value) && value.length === 0)) entries.set(key, value);
  }
  return entries;
}

function sorted<Value>(map: ReadonlyMap<string, Value>): [string, Value][] {
  return [...map].sort(([a], [b]) => byText(a, b));
}

function isPlain(grant: PolicyGrant): boolean {
  const { effect, on, terms } = grant;
  return effect === 'allow' && (on ?? statedTenant(grant) ?? terms.expiresAt ?? terms.source) === null;
}

function grantOutput(grant: PolicyGrant): Output {
  const { target, effect, on, terms } = grant;
  if (isPlain(grant) && terms.limit === null) return target;
  return mapping({
    target,
    effect: effect === 'deny' ? effect : null,
    on: on && formatOn(on),
    tenant: statedTenant(grant),
    ...terms,
  });
}

/** The keys under which each kind of holder lists the names that it plainly holds. */
const LISTS = {
  role: { role: 'inherits' },
  plan: { plan: 'inherits' },
  group: { role: 'roles', plan: 'plans' },
} as const;

function contentsOf(kind: keyof typeof LISTS, held: readonly PolicyGrant[] = []): Record<string, Output[]> {
  const lists: Partial<Record<string, 'inherits' | 'roles' | 'plans'>> = LISTS[kind];
  const contents: Record<'inherits' | 'abilities' | 'roles' | 'plans' | 'grants', Output[]> = {
    inherits: [],
    abilities: [],
    roles: [],
    plans: [],
    grants: [],
  };
  for (const grant of held) {
    const { target, terms } = grant;
    const identifier = target.slice(target.indexOf(':') + 1);
    const list = lists[kindOf(target)];
    if (isPlain(grant) && isAbility(target))
      contents.abilities.push(
        terms.limit === null ? identifier : mapping({ identifier, limit: terms.limit }),
      );
    else if (isPlain(grant) && list) contents[list].push(identifier);
    else contents.grants.push(grantOutput(grant));
  }
  return contents;
}

function groupSections(
  { groups: stored }: StoredPolicy,
  held: ReadonlyMap<string, readonly PolicyGrant[]>,
  isComplete: boolean,
): [string, Output][] {
  const [groups, records] = [new Map<string, Output>(), new Map<string, Output>()];
  const tenants = new Map<string, Map<string, Output>>();
  for (const [written, { group, name }] of sorted(stored)) {
    const { record, tenant } = group;
    if ((!isDefined(group) && !held.has(written)) || (!isComplete && (record ?? tenant) !== null)) continue;
    const output = mapping({
      name: isDefined(group) ? name : null,
      ...contentsOf('group', held.get(written)),
    });
    if (record) records.set(formatOn(record), output);
    else if (tenant === null) groups.set(group.name, output);
    else tenants.set(tenant, (tenants.get(tenant) ?? new Map<string, Output>()).set(group.name, output));
  }
  const others = Object.entries({ tenantGroups: tenants, recordGroups: records });
  return [['groups', groups], ...others.filter(([, { size }]) => size > 0)];
}

/** A user as the key `user` and the column `user` have it. */
function userText(user: UserName | undefined): string | null {
  return user ? formatUser(user).slice('user:'.length) : null;
}

function documentOf(
  policy: StoredPolicy,
  users: ReadonlyMap<string, UserName>,
  isComplete: boolean,
): Map<string, Output> {
  const held = new Map<string, PolicyGrant[]>();
  for (const grant of policy.grants) {
    if (!held.get(grant.holder)?.push(grant)) held.set(grant.holder, [grant]);
  }
  const document = mapping({ version: FORMAT_VERSION, complete: isComplete ? new InlineJson(true) : null });

  const abilities = sorted(policy.definitions.ability)
    // Granting a pattern to one performer stores it, which must not show up as a change in git.
    .filter(([identifier, { name }]) => isComplete || name !== null || !isPattern(identifier))
    .map(([identifier, { name, covers = null }]) =>
      (name ?? covers) === null ? identifier : mapping({ identifier, name, covers }),
    );
  document.set('abilities', abilities);

  for (const kind of ['role', 'plan'] as const) {
    const bundles = sorted(policy.definitions[kind]).map(([identifier, { name, display }]) => {
      const contents = contentsOf(kind, held.get(formatName({ kind, name: identifier })));
      return [
        identifier,
        mapping({ name, display: display && new InlineJson(display), ...contents }),
      ] as const;
    });
    document.set(PLURALS[kind], new Map(bundles));
  }
  for (const [section, groups] of groupSections(policy, held, isComplete)) document.set(section, groups);
  if (!isComplete) return document;

  const performers = policy.performers.map(({ key, identifier, fingerprint, identities }) =>
    mapping({
      user: userText(users.get(key)),
      key,
      identifier,
      fingerprint,
      identities: identities.map((identity) => mapping({ ...identity })),
      grants: (held.get(formatPerformer(key, identifier)) ?? []).map(grantOutput),
    }),
  );
  return document.set('performers', performers);
}

function tableOf({ performers, grants }: StoredPolicy, users: ReadonlyMap<string, UserName>): string[][] {
  const keyed = new Map(performers.map((performer) => [formatPerformer(performer.key, null), performer]));
  const isUsed = {
    source: grants.some(({ terms }) => terms.source !== null),
    user: grants.some(({ holder }) => users.has(keyed.get(holder)?.key ?? '')),
  };
  const columns = COLUMNS.filter((column) => (column !== 'source' && column !== 'user') || isUsed[column]);
  const rows = grants.map((grant) => {
    const { holder, target, on, effect, terms } = grant;
    const performer = keyed.get(holder);
    const cells = {
      holder: performer ? `${holder}/${performer.fingerprint}` : holder,
      target,
      on: on && formatOn(on),
      tenant: statedTenant(grant),
      effect,
      expires_at: terms.expiresAt,
      limit: terms.limit,
      source: terms.source,
      user: userText(performer && users.get(performer.key)),
    };
    return columns.map((column) => cells[column] ?? '');
  });
  return [columns, ...rows];
}

export async function exportPolicy(core: Core, options: ExportOptions): Promise<string> {
  checkOptions('exportPolicy()', options, ['format', 'definitionsOnly', 'transaction']);
  checkFormat(options.format);
  checkFlags(options, ['definitionsOnly']);
  const { format = 'yaml', definitionsOnly = false } = options;
  if (format === 'csv' && definitionsOnly)
    throw new InvalidArgumentError(
      'CSV holds grants and no definitions. Export definitions as yaml or json.',
    );

  const runner = await core.db.read(options);
  const stored = await readStoredPolicy(runner, {
    performers: definitionsOnly ? {} : 'all',
    groups: definitionsOnly ? { site: true } : 'all',
    bundles: 'all',
  });
  const grants = definitionsOnly ? stored.grants.filter(isDefining) : stored.grants;
  checkImportable(grants.length, FILE_LIMITS.grants, 'grants');
  const policy = { ...stored, grants: sortGrants(grants) };
  const users = await usersOf(
    runner,
    stored.performers.map(({ key }) => key),
  );

  let text: string;
  if (format === 'csv') text = writeCsv(tableOf(policy, users));
  else {
    const document = documentOf(policy, users, !definitionsOnly);
    const count = countValues(document);
    for (const what of ['values', 'mappings'] as const) checkImportable(count[what], FILE_LIMITS[what], what);
    text = format === 'json' ? writeJson(document) : writeYaml(document);
  }
  checkImportable(Buffer.byteLength(text), FILE_LIMITS.bytes, 'bytes');
  return text;
}
