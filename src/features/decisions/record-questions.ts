import DataLoader from 'dataloader';
import type { Key } from '../../../models';
import type { Access } from '../../logic/access/access';
import type { RecordGrants } from '../../logic/access/finding';
import { SELF } from '../../logic/access/grant';
import type { EntityKey } from '../../logic/access/grant';
import { LIMITS } from '../../base/limits';
import { ancestorsAbove, textOfKey, typesAbove } from '../../logic/records/ancestors';
import type { Ancestor } from '../../logic/access/meaning';
import type { UnsavedParents } from '../../logic/records/ancestors';
import type { MatchQuestion } from '../../logic/records/conditions/condition';
import type { TenantTable, Tracking } from '../../logic/records/tracking';
import type { SqlRunner } from '../../store/connection/sql-runner';
import { MatchBatch } from '../../store/decisions/match-answers';
import { readFacts } from '../../store/decisions/record-facts';
import { RowTests } from '../../store/decisions/row-tests';
import type { RowTest } from '../../store/decisions/row-tests';
import { keyOf } from '../../store/tables/grants';
import { append, RecordAnswers } from './record-answers';

type Ask =
  | { readonly entities: readonly EntityKey[]; readonly abilities: readonly string[] }
  | { readonly tenantOf: TenantTable; readonly id: string }
  | MatchQuestion
  | RowTest;

interface Answers {
  readonly grants: RecordAnswers;
  readonly tenants: Map<TenantTable, Map<string, string | null>>;
  readonly matches: (question: MatchQuestion) => boolean | undefined;
  readonly passes: (test: RowTest) => boolean | undefined;
}

/** What holds from an answer until the program next waits for anything else, such as a write or a timer. */
interface Turn {
  readonly now: number;
  readonly grants: Map<string, Answers>;
  readonly tenants: Map<string, Answers>;
}

/** In milliseconds. Only a program that blocks has a turn this long. */
const LONGEST_TURN = 100;

/** The grants that bear on an entity, and the ancestors that some of them are on. */
export interface Lineage {
  readonly records: RecordGrants;
  readonly ancestors: readonly Ancestor[];
}

/**
 * What one loaded performer asks about single records. Questions asked together share one statement,
 * and so do questions about one record that follow each other with nothing awaited in between.
 */
export class RecordQuestions {
  readonly #batches = new DataLoader<Ask, Answers>(
    async (asks) => new Array<Answers>(asks.length).fill(await this.#answer(asks)),
    { cache: false, maxBatchSize: LIMITS.batch },
  );
  #turn: Turn | undefined;
  #learning: Map<object, Promise<void>> | undefined;

  constructor(
    private readonly runner: SqlRunner,
    private readonly tracking: Tracking,
    private readonly access: Access,
    private readonly performerId: Key | null,
    private readonly tenant: string | null,
  ) {}

  /** One time for the checks that are made together, so that their filters are equal. */
  get now(): number {
    return this.#currentTurn().now;
  }

  /** A record that is not saved yet has the empty id. */
  async grantsOn(
    entityKey: EntityKey,
    abilities: readonly string[],
    unsaved?: UnsavedParents,
  ): Promise<Lineage> {
    if (entityKey.id === null) {
      const ancestors = typesAbove(this.tracking.tablesAbove(entityKey.type));
      const entities = [entityKey, ...ancestors.filter(({ type }) => type !== entityKey.type)];
      return {
        records: (await this.#batches.load({ entities, abilities })).grants.grantsOn(entities),
        ancestors,
      };
    }

    const key = textOfKey(entityKey);
    const added = [...(unsaved?.values() ?? [])].flat();
    // A new record is no row, so nothing is asked about it.
    const entities = entityKey.id === '' ? added : [entityKey, ...added];
    const recent = unsaved ? undefined : this.#currentTurn().grants.get(key);
    const { grants } = recent ?? (await this.#batches.load({ entities, abilities }));
    const stored = grants.relatives.get(key)?.parents;
    const parents = this.tracking
      .parentsOf(entityKey.type)
      .flatMap((_, at) => unsaved?.get(at) ?? stored?.[at] ?? []);
    const ancestors = ancestorsAbove(parents, grants.relatives, this.tenant);
    return { records: grants.grantsOn([entityKey, ...ancestors]), ancestors };
  }

  /** Undefined if there is no such record. */
  async tenantOf(table: TenantTable, id: string): Promise<string | null | undefined> {
    const recent = this.#currentTurn().tenants.get(textOfKey({ type: table.type, id }));
    return (recent ?? (await this.#batches.load({ tenantOf: table, id }))).tenants.get(table)?.get(id);
  }

  /** Undefined is unknown. */
  async matches(question: MatchQuestion): Promise<boolean | undefined> {
    return (await this.#batches.load(question)).matches(question);
  }

  /** Checks that are made together share one look-up of a model's column types. */
  learnTypes(model: object, learn: (runner: SqlRunner) => Promise<void>): Promise<void> {
    const learning = (this.#learning ??= new Map<object, Promise<void>>());
    const learnt = learning.get(model) ?? learn(this.runner).finally(() => learning.delete(model));
    learning.set(model, learnt);
    return learnt;
  }

  /** Whether a row passes a filter. Undefined if there is no such row. */
  async passes(test: RowTest): Promise<boolean | undefined> {
    return (await this.#batches.load(test)).passes(test);
  }

  #currentTurn(): Turn {
    const now = Date.now();
    if (this.#turn && Math.abs(now - this.#turn.now) < LONGEST_TURN) return this.#turn;
    // This runs once no promise is ready to go on, and before any input is read.
    process.nextTick(() => (this.#turn = undefined));
    return (this.#turn = { now, grants: new Map(), tenants: new Map() });
  }

  async #answer(asks: readonly Ask[]): Promise<Answers> {
    const { runner, tracking, access, performerId, tenant } = this;
    const entities = new Map<string, EntityKey>();
    const abilities = new Set<string>();
    const tenantsOf = new Map<TenantTable, string[]>();
    const matches = new MatchBatch(runner.schema);
    const tests = new RowTests(runner.schema);
    for (const ask of asks) {
      if ('match' in ask) {
        matches.add(ask);
      } else if ('filter' in ask) {
        tests.add(ask);
      } else if ('tenantOf' in ask) {
        append(tenantsOf, ask.tenantOf, ask.id);
      } else {
        for (const entityKey of ask.entities) entities.set(textOfKey(entityKey), entityKey);
        for (const key of ask.abilities) abilities.add(key);
      }
    }
    const self = performerId === null ? SELF : keyOf({ kind: 'performer', id: performerId });
    const facts = await readFacts(runner, {
      holders: [self, ...access.bundles],
      tenant,
      entities: [...entities.values()],
      tracking,
      abilities: [...abilities],
      tenantsOf: [...tenantsOf],
      matches,
      tests,
    });

    const answers: Answers = {
      grants: new RecordAnswers(facts, access.catalogue, tracking, self),
      tenants: new Map([...tenantsOf.keys()].map((table, at) => [table, new Map(facts.tenants[at])])),
      matches: (question) => matches.answerTo(question, facts.matches),
      passes: tests.answersIn(facts.tests),
    };
    const turn = this.#currentTurn();
    if (!facts.hasLargeRole) for (const key of entities.keys()) turn.grants.set(key, answers);
    for (const [{ type }, ids] of tenantsOf)
      for (const id of ids) turn.tenants.set(textOfKey({ type, id }), answers);
    return answers;
  }
}
