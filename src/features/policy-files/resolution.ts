import type { Transaction } from 'sequelize';
import type { EntityKey } from '../../logic/access/grant';
import { groupOfRecord } from '../../logic/access/group';
import type { GroupInfo } from '../../logic/access/group';
import { NamedEntity } from '../../logic/records/entity';
import type { SqlRunner } from '../../store/connection/sql-runner';
import type { Core } from '../instance/core';
import type { EntityResolver } from '../instance/entity-resolver';
import { withTenantsOfGroups } from './group-grants';
import type { GrantEntry, GroupEntry, PolicyFile } from './policy-file';

/** What a file says of records and groups, in the one form that is stored. */
export interface Resolved {
  readonly grants: readonly GrantEntry[];
  readonly groups: readonly GroupEntry[];
  /** By ability, for those of which the file says it. */
  readonly covers: ReadonlyMap<string, readonly string[]>;
}

/** Gives each entity in the form that checks look for, so that `posts:05` is `posts:5`. */
class Entities {
  readonly #lookedUp = new Set<string>();
  /** The resolver remembers a table's key type. About a type that is no table, it would ask again for each id. */
  readonly #withoutTable = new Map<string, string>();
  readonly #groups = new Map<GroupInfo, GroupInfo>();

  constructor(
    private readonly resolver: EntityResolver,
    private readonly transaction: Transaction | null,
  ) {}

  async of({ type, id }: EntityKey): Promise<EntityKey> {
    const known = this.#withoutTable.get(type);
    if (known !== undefined) return { type: known, id };
    const key = this.resolver.of(new NamedEntity(type, id), this.transaction);
    if (!(key instanceof Promise)) return key;
    const found = await key;
    if (this.#lookedUp.has(type)) this.#withoutTable.set(type, found.type);
    this.#lookedUp.add(type);
    return found;
  }

  async group(given: GroupInfo): Promise<GroupInfo> {
    if (!given.record) return given;
    let group = this.#groups.get(given);
    if (!group) {
      const { type, id } = await this.of(given.record);
      this.#groups.set(given, (group = groupOfRecord(type, String(id))));
    }
    return group;
  }

  async grant(grant: GrantEntry): Promise<GrantEntry> {
    const { holder, target, on } = grant;
    return {
      ...grant,
      holder: holder.kind === 'group' ? await this.group(holder) : holder,
      target: target.kind === 'group' ? await this.group(target) : target,
      on: on && (await this.of(on)),
    };
  }
}

/** What cannot be resolved goes to the file's problems, and is left out. */
export async function resolveFile(core: Core, runner: SqlRunner, file: PolicyFile): Promise<Resolved> {
  const entities = new Entities(core.entities, runner.transaction);
  const at = async (line: number, resolve: () => Promise<unknown>): Promise<void> => {
    await resolve().catch((error: unknown) => file.problems.caught(line, error));
  };

  const grants: GrantEntry[] = [];
  for (const grant of file.grants) {
    if (!grant.on && grant.holder.kind !== 'group' && grant.target.kind !== 'group') grants.push(grant);
    else await at(grant.line, async () => grants.push(await entities.grant(grant)));
  }
  const groups: GroupEntry[] = [];
  for (const entry of file.groups)
    await at(entry.line, async () => groups.push({ ...entry, group: await entities.group(entry.group) }));
  const covers = new Map<string, string[]>();
  for (const [ability, { line, covers: given }] of file.definitions.ability) {
    if (!given) continue;
    const types = new Set<string>();
    for (const type of given)
      await at(line, async () => types.add((await entities.of({ type, id: null })).type));
    covers.set(ability, [...types].sort());
  }
  return {
    grants: await withTenantsOfGroups(core, runner, { grants, groups }, file.problems),
    groups,
    covers,
  };
}
