import { TerminatorError } from '../../base/errors';
import { NAME_KINDS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { addressOf, namedGroup } from '../../logic/access/group';
import { findIds, putDefinitions } from '../../store/tables/definitions';
import { changeGrants } from '../../store/tables/grants';
import type { NewGrant } from '../../store/tables/grants';
import { putGroups } from '../../store/tables/groups';
import {
  deleteDefinitions,
  deleteGroups,
  insertIdentities,
  insertPerformers,
} from '../../store/tables/policy-writing';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { StoredGroups } from '../groups/stored-groups';
import type { Core } from '../instance/core';
import type { ImportPlan } from './difference';
import { formatName, kindOf, parseGroup, parseLimit } from '../notation/notation';
import { nameOf } from './roster';
import { isGroup } from './stored-policy';
import type { PolicyGrant } from './stored-policy';

const GRANTS_IN_STATEMENT = 20_000;

export function changedMeanwhile(): TerminatorError {
  return new TerminatorError(
    'POLICY_CHANGED',
    'The stored policy changed during the import, so nothing was imported. Run it again.',
  );
}

class Writer {
  readonly #ids: Map<string, string>;

  constructor(
    private readonly core: Core,
    private readonly runner: SqlRunner,
    private readonly plan: ImportPlan,
  ) {
    this.#ids = new Map(plan.ids);
  }

  async definitions(kind: NameKind): Promise<void> {
    const changes = this.plan.comparison.definitions.filter((change) => change.kind === kind);
    const namesOf = (wanted: string): string[] =>
      changes.filter(({ action }) => action === wanted).map(({ identifier }) => identifier);
    const rows = changes.flatMap(({ identifier, after }) =>
      after
        ? { identifier, name: after.name, display: JSON.stringify(after.display), covers: after.covers ?? [] }
        : [],
    );
    await deleteDefinitions(this.runner, kind, namesOf('remove'));
    await putDefinitions(this.runner, kind, rows);
    for (const [name, id] of await findIds(this.runner, kind, namesOf('add')))
      this.#ids.set(formatName({ kind, name }), id);
  }

  async groups(): Promise<void> {
    const { groups: changes, added } = this.plan.comparison;
    const named = changes.map(({ identifier, tenant, after }) => ({
      group: namedGroup(identifier, tenant),
      after,
    }));
    await deleteGroups(
      this.runner,
      named.flatMap(({ group, after }) => (after ? [] : addressOf(group))),
    );
    await putGroups(
      this.runner,
      named.flatMap(({ group, after }) => (after ? { group, name: after.name } : [])),
    );

    const ends = new Set(added.flatMap(({ holder, target }) => [holder, target].filter(isGroup)));
    const used = [...ends].flatMap((written) => parseGroup(written) ?? []);
    const stored = await StoredGroups.find(this.core, this.runner, used, 'add');
    for (const group of used) {
      const id = stored.of(group)?.id;
      if (id !== undefined) this.#ids.set(formatName(group), id);
    }
  }

  async performers(): Promise<void> {
    const { added, addedIdentities } = this.plan.roster;
    if (added.length > 0) {
      const made = await insertPerformers(this.runner, added);
      if (made.length < added.length) throw changedMeanwhile();
      for (const performer of made) this.#ids.set(nameOf(performer), performer.key);
    }
    const identities = addedIdentities.map((each) => ({ ...each, performerId: this.#idOf(each.performer) }));
    if (identities.length > 0 && (await insertIdentities(this.runner, identities)) < identities.length)
      throw changedMeanwhile();
  }

  row({ holder, target, effect, on, tenant, tenantIsImplied, terms }: PolicyGrant): NewGrant {
    const { expiresAt, limit, source } = terms;
    return {
      holder: { kind: kindOf(holder), id: this.#idOf(holder) } as NewGrant['holder'],
      target: { kind: kindOf(target), id: this.#idOf(target) } as NewGrant['target'],
      effect,
      on,
      tenant,
      tenantIsImplied,
      expiresAt,
      limit: limit === null ? null : parseLimit(limit),
      source,
    };
  }

  #idOf(written: string): string {
    const id = this.#ids.get(written);
    if (id === undefined) throw changedMeanwhile();
    return id;
  }
}

/** Removes before it adds, so that a file can turn an inheritance round. */
export async function applyPlan(
  core: Core,
  runner: SqlRunner,
  plan: ImportPlan,
  onProgress: (done: number, total: number) => void,
): Promise<void> {
  const { added, changed, removed } = plan.comparison;
  const writer = new Writer(core, runner, plan);
  const total = added.length + changed.length + removed.length;
  let done = 0;
  const inParts = async <Grant>(grants: readonly Grant[], write: (part: Grant[]) => Promise<void>) => {
    for (let at = 0; at < grants.length; at += GRANTS_IN_STATEMENT) {
      const part = grants.slice(at, at + GRANTS_IN_STATEMENT);
      await write(part);
      onProgress((done += part.length), total);
    }
  };
  const rows = (part: readonly PolicyGrant[]): NewGrant[] => part.map((grant) => writer.row(grant));

  onProgress(done, total);
  await inParts(removed, (part) => changeGrants(runner, { remove: rows(part) }));
  for (const kind of NAME_KINDS) await writer.definitions(kind);
  await writer.groups();
  await writer.performers();
  await inParts(changed, (part) =>
    changeGrants(runner, { put: rows(part), overwrite: ['expiresAt', 'limit', 'source'] }),
  );
  await inParts(added, (part) => changeGrants(runner, { put: rows(part) }));
}
