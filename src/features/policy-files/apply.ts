import { TerminatorError } from '../../base/errors';
import { NAME_KINDS } from '../../base/names';
import type { NameKind } from '../../base/names';
import { findIds, putDefinitions } from '../../store/tables/definitions';
import { changeGrants } from '../../store/tables/grants';
import type { HolderKind, NewGrant } from '../../store/tables/grants';
import { deleteDefinitions, insertIdentities, insertPerformers } from '../../store/tables/policy-writing';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { ImportPlan } from './difference';
import { formatName, parseLimit } from '../notation/notation';
import { nameOf } from './roster';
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
      after ? { identifier, name: after.name, display: JSON.stringify(after.display) } : [],
    );
    await deleteDefinitions(this.runner, kind, namesOf('remove'));
    await putDefinitions(this.runner, kind, rows);
    for (const [name, id] of await findIds(this.runner, kind, namesOf('add')))
      this.#ids.set(formatName({ kind, name }), id);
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

  row({ holder, target, effect, on, tenant, terms: { expiresAt, limit, source } }: PolicyGrant): NewGrant {
    const kindOf = (written: string): string => written.slice(0, written.search(/[:#]/));
    return {
      holder: { kind: kindOf(holder) as HolderKind, id: this.#idOf(holder) },
      target: { kind: kindOf(target) as NameKind, id: this.#idOf(target) },
      effect,
      on,
      tenant,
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
  runner: SqlRunner,
  plan: ImportPlan,
  onProgress: (done: number, total: number) => void,
): Promise<void> {
  const { added, changed, removed } = plan.comparison;
  const writer = new Writer(runner, plan);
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
  await writer.performers();
  await inParts(changed, (part) =>
    changeGrants(runner, { put: rows(part), overwrite: ['expiresAt', 'limit', 'source'] }),
  );
  await inParts(added, (part) => changeGrants(runner, { put: rows(part) }));
}
