import type { Transaction } from 'sequelize';
import type { EntityKey } from '../../logic/access/grant';
import { NamedEntity } from '../../logic/records/entity';
import type { EntityResolver } from '../instance/entity-resolver';
import type { GrantEntry, PolicyFile } from './policy-file';

/** The file's grants with each `on` in the one form that checks look for, so that `posts:05` is `posts:5`. */
export async function withCanonicalEntities(
  { grants, problems }: PolicyFile,
  entities: EntityResolver,
  transaction: Transaction | null,
): Promise<GrantEntry[]> {
  const lookedUp = new Set<string>();
  /** `places` remembers a table's key type. About a type that is no table, it would ask again for each id. */
  const withoutTable = new Map<string, string>();
  const canonical = async ({ type, id }: EntityKey): Promise<EntityKey> => {
    const known = withoutTable.get(type);
    if (known !== undefined) return { type: known, id };
    const place = entities.of(new NamedEntity(type, id), transaction);
    if (!(place instanceof Promise)) return place;
    const found = await place;
    if (lookedUp.has(type)) withoutTable.set(type, found.type);
    lookedUp.add(type);
    return found;
  };

  const result: GrantEntry[] = [];
  for (const grant of grants) {
    try {
      result.push(grant.on ? { ...grant, on: await canonical(grant.on) } : grant);
    } catch (error) {
      problems.caught(grant.line, error);
    }
  }
  return result;
}
