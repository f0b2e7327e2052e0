import { checkOptions } from '../../base/arguments';
import type { Core } from '../instance/core';
import { InvalidArgumentError, TerminatorError } from '../../base/errors';
import { isPattern, PLURALS } from '../../base/names';
import { isDefining } from './coverage';
import { FILE_LIMITS } from './limits';
import { formatName, formatOn, formatPerformer } from '../notation/notation';
import { checkFlags, checkFormat } from './options';
import { FORMAT_VERSION } from './policy-file';
import { COLUMNS } from './read-table';
import { byText, isAbility, readStoredPolicy, sortGrants } from './stored-policy';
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

function isPlain({ effect, on, tenant, terms }: PolicyGrant): boolean {
  return effect === 'allow' && (on ?? tenant ?? terms.expiresAt ?? terms.source) === null;
}

function grantOutput(grant: PolicyGrant): Output {
  const { target, effect, on, tenant, terms } = grant;
  if (isPlain(grant) && terms.limit === null) return target;
  return mapping({
    target,
    effect: effect === 'deny' ? effect : null,
    on: on && formatOn(on),
    tenant,
    ...terms,
  });
}

function bundleContents(kind: 'role' | 'plan', held: readonly PolicyGrant[]): Record<string, Output[]> {
  const [inherits, abilities, grants]: [Output[], Output[], Output[]] = [[], [], []];
  for (const grant of held) {
    const { target, terms } = grant;
    const identifier = target.slice(target.indexOf(':') + 1);
    if (isPlain(grant) && isAbility(target))
      abilities.push(terms.limit === null ? identifier : mapping({ identifier, limit: terms.limit }));
    else if (isPlain(grant) && target.startsWith(kind)) inherits.push(identifier);
    else grants.push(grantOutput(grant));
  }
  return { inherits, abilities, grants };
}

function documentOf(policy: StoredPolicy, isComplete: boolean): Map<string, Output> {
  const held = new Map<string, PolicyGrant[]>();
  for (const grant of policy.grants) {
    if (!held.get(grant.holder)?.push(grant)) held.set(grant.holder, [grant]);
  }
  const document = mapping({ version: FORMAT_VERSION, complete: isComplete ? new InlineJson(true) : null });

  const abilities = sorted(policy.definitions.ability)
    // Granting a pattern to one performer stores it, which must not show up as a change in git.
    .filter(([identifier, { name }]) => isComplete || name !== null || !isPattern(identifier))
    .map(([identifier, { name }]) => (name === null ? identifier : mapping({ identifier, name })));
  document.set('abilities', abilities);

  for (const kind of ['role', 'plan'] as const) {
    const bundles = sorted(policy.definitions[kind]).map(([identifier, { name, display }]) => {
      const contents = bundleContents(kind, held.get(formatName({ kind, name: identifier })) ?? []);
      return [
        identifier,
        mapping({ name, display: display && new InlineJson(display), ...contents }),
      ] as const;
    });
    document.set(PLURALS[kind], new Map(bundles));
  }
  if (!isComplete) return document;

  const performers = policy.performers.map(({ key, identifier, fingerprint, identities }) =>
    mapping({
      key,
      identifier,
      fingerprint,
      identities: identities.map((identity) => mapping({ ...identity })),
      grants: (held.get(formatPerformer(key, identifier)) ?? []).map(grantOutput),
    }),
  );
  return document.set('performers', performers);
}

function tableOf({ performers, grants }: StoredPolicy): string[][] {
  const fingerprints = new Map(
    performers.map(({ key, fingerprint }) => [formatPerformer(key, null), fingerprint]),
  );
  const hasSources = grants.some(({ terms }) => terms.source !== null);
  const columns = COLUMNS.filter((column) => hasSources || column !== 'source');
  const rows = grants.map(({ holder, target, on, tenant, effect, terms: { expiresAt, limit, source } }) => {
    const fingerprint = fingerprints.get(holder);
    const cells = {
      holder: fingerprint === undefined ? holder : `${holder}/${fingerprint}`,
      target,
      on: on && formatOn(on),
      tenant,
      effect,
      expires_at: expiresAt,
      limit,
      source,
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

  const stored = await readStoredPolicy(await core.db.read(options), {
    performers: definitionsOnly ? {} : 'all',
    bundles: 'all',
  });
  const grants = definitionsOnly ? stored.grants.filter(isDefining) : stored.grants;
  checkImportable(grants.length, FILE_LIMITS.grants, 'grants');
  const policy = { ...stored, grants: sortGrants(grants) };

  let text: string;
  if (format === 'csv') text = writeCsv(tableOf(policy));
  else {
    const document = documentOf(policy, !definitionsOnly);
    const count = countValues(document);
    for (const what of ['values', 'mappings'] as const) checkImportable(count[what], FILE_LIMITS[what], what);
    text = format === 'json' ? writeJson(document) : writeYaml(document);
  }
  checkImportable(Buffer.byteLength(text), FILE_LIMITS.bytes, 'bytes');
  return text;
}
