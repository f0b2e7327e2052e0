import DataLoader from 'dataloader';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { RecordGrants } from '../../logic/access/finding';
import { Contents, SELF } from '../../logic/access/grant';
import type { GrantGraph, HeldGrant, EntityKey } from '../../logic/access/grant';
import { LIMITS } from '../../base/limits';
import type { MatchQuestion } from '../../logic/records/conditions/condition';
import type { TenantTable } from '../../logic/records/tracking';
import { toHeldGrant } from '../../store/decisions/grant-rows';
import { MatchBatch } from '../../store/decisions/match-answers';
import { keyOf } from '../../store/tables/grants';
import { readFacts } from '../../store/decisions/record-facts';
import type { SqlRunner } from '../../store/connection/sql-runner';

type Ask =
  | { readonly entityKey: EntityKey; readonly abilities: readonly string[] }
  | { readonly table: TenantTable; readonly id: string }
  | MatchQuestion;

interface Answers {
  readonly byEntity: Map<string, Map<string, HeldGrant[]>>;
  readonly roles: GrantGraph;
  readonly tenants: Map<TenantTable, Map<string, string | null>>;
  readonly matches: (question: MatchQuestion) => boolean | undefined;
}

const entityKeyText = (type: string | undefined, id: string | null): string => JSON.stringify([type, id]);

function append<K, V>(lists: Map<K, V[]>, key: K, value: V): void {
  if (!lists.get(key)?.push(value)) lists.set(key, [value]);
}

/** What one loaded performer asks about single records. Questions asked together share one statement. */
export class RecordQuestions {
  readonly #batches = new DataLoader<Ask, Answers>(
    async (asks) => new Array<Answers>(asks.length).fill(await this.#answer(asks)),
    { cache: false, maxBatchSize: LIMITS.batch },
  );

  constructor(
    private readonly runner: SqlRunner,
    private readonly access: Access,
    private readonly performerId: Key | null,
    private readonly tenant: string | null,
  ) {}

  async grantsOn(entityKey: EntityKey, abilities: readonly string[]): Promise<RecordGrants> {
    const { byEntity, roles } = await this.#batches.load({ entityKey, abilities });
    return { byHolder: byEntity.get(entityKeyText(entityKey.type, entityKey.id)) ?? new Map(), roles };
  }

  /** Undefined if there is no such record. */
  async tenantOf(table: TenantTable, id: string): Promise<string | null | undefined> {
    return (await this.#batches.load({ table, id })).tenants.get(table)?.get(id);
  }

  /** Undefined is unknown. */
  async matches(question: MatchQuestion): Promise<boolean | undefined> {
    return (await this.#batches.load(question)).matches(question);
  }

  async #answer(asks: readonly Ask[]): Promise<Answers> {
    const entities = new Map<string, EntityKey>();
    const abilities = new Set<string>();
    const tenantsOf = new Map<TenantTable, string[]>();
    const matches = new MatchBatch(this.runner.schema);
    for (const ask of asks) {
      if ('match' in ask) {
        matches.add(ask);
      } else if ('table' in ask) {
        append(tenantsOf, ask.table, ask.id);
      } else {
        entities.set(entityKeyText(ask.entityKey.type, ask.entityKey.id), ask.entityKey);
        for (const key of ask.abilities) abilities.add(key);
      }
    }
    const self = this.performerId === null ? SELF : keyOf({ kind: 'performer', id: this.performerId });
    const facts = await readFacts(this.runner, {
      holders: [self, ...this.access.bundles],
      tenant: this.tenant,
      entities: [...entities.values()],
      abilities: [...abilities],
      tenantsOf: [...tenantsOf],
      matches,
    });

    const { catalogue } = this.access;
    const byEntity: Answers['byEntity'] = new Map();
    for (const [holder, askedId, row] of facts.onRecords) {
      const grant = toHeldGrant(catalogue, row);
      const key = entityKeyText(grant.on?.type, askedId);
      const byHolder = byEntity.get(key) ?? new Map<string, HeldGrant[]>();
      byEntity.set(key, byHolder);
      append(byHolder, holder === self ? SELF : holder, grant);
    }
    const ofRoles = new Map<string, HeldGrant[]>();
    for (const [role, row] of facts.ofRoles) append(ofRoles, role, toHeldGrant(catalogue, row));

    return {
      byEntity,
      matches: (question) => matches.answerTo(question, facts.matches),
      roles: new Map([...ofRoles].map(([role, grants]) => [role, [new Contents(grants)]])),
      tenants: new Map([...tenantsOf.keys()].map((table, at) => [table, new Map(facts.tenants[at])])),
    };
  }
}
