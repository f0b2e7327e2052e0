import DataLoader from 'dataloader';
import type { Model, ModelStatic } from 'sequelize';
import { LIMITS } from '../../../base/limits';
import type { EntityKey } from '../../../logic/access/grant';
import { modelToMatch, storedKeyOf } from '../../../logic/records/conditions/record-match';
import { tableOf } from '../../../logic/records/table';
import type { Operand } from '../../../logic/rules/operand';
import { complement, groupBy, joinAudiences } from '../../../logic/rules/who-can/audience';
import type { Audience, Path, RowKey } from '../../../logic/rules/who-can/audience';
import type { ConditionsPlan, Next, Plan } from '../../../logic/rules/who-can/plan';
import { solve, tooIntricate } from '../../../logic/rules/who-can/solve';
import type { Equation } from '../../../logic/rules/who-can/solve';
import type { SqlRunner } from '../../../store/connection/sql-runner';
import { followPaths } from '../../../store/decisions/audience/paths';
import { requireCurrentNames } from '../../../store/decisions/table-guards';
import type { Core } from '../../instance/core';
import { groupOf } from '../membership';
import type { HolderQuestions } from './holder-questions';

/** The record that a plan is about: one that the app named, or one that a path reached. */
type At = { readonly entity: unknown } | { readonly model: ModelStatic<Model>; readonly key: RowKey };

type Open = Audience<Equation>;

interface Step {
  readonly path: Path;
  readonly origin: RowKey;
  readonly wantsKeys: boolean;
}

function rowKeyOf(at: At): RowKey {
  return 'key' in at ? at.key : storedKeyOf(modelToMatch(at.entity), at.entity).map(([, text]) => text ?? '');
}

const recordFor = (operand: Operand, at: At): At =>
  operand.source === 'value' ? { entity: operand.value } : at;

/**
 * Applies a plan to one record: it follows the associations and answers all that is the same for every
 * performer, with a statement for each level of records. What is left is a set of performers.
 */
export class Survey {
  readonly #steps = new DataLoader<Step, RowKey[]>((steps) => this.#follow(steps), { cache: false });
  readonly #equations = new Map<Next, Map<string, Equation>>();
  /** Those of the entities whose grants are asked for. */
  readonly #types = new Set<string>();
  readonly #selves = new Map<ModelStatic<Model>, Path>();
  #pending: (() => Promise<void>)[] = [];
  #records = 0;

  constructor(
    private readonly core: Core,
    private readonly runner: SqlRunner,
    private readonly holders: HolderQuestions,
  ) {}

  async audienceOf(plan: Plan, entity: unknown): Promise<Audience> {
    const audience = await this.#apply(plan, { entity });
    for (let depth = 0; this.#pending.length > 0; depth++) {
      if (depth >= LIMITS.whoCanDepth)
        throw tooIntricate(`${String(LIMITS.whoCanDepth)} levels of related records`);
      const level = this.#pending;
      this.#pending = [];
      await Promise.all(level.map((fill) => fill()));
    }
    const types = [...this.#types].flatMap((type) => [
      type,
      ...this.core.tracking.tablesAbove(type).map((it) => it.type),
    ]);
    await requireCurrentNames(this.runner, types);
    await this.runner.requireOneTable(types);
    await this.holders.complete();
    return solve(audience);
  }

  async #apply(plan: Plan, here: At): Promise<Open> {
    if (typeof plan === 'boolean') return plan;
    switch (plan.type) {
      case 'anyOf':
      case 'allOf':
        return joinAudiences(plan.type, await Promise.all(plan.parts.map((part) => this.#apply(part, here))));
      case 'not':
        return complement(await this.#apply(plan.part, here));
      case 'holds':
        return this.holders.of(
          plan.question,
          plan.entity && (await this.#entityKeyOf(recordFor(plan.entity, here))),
        );
      case 'inGroup': {
        const { of, mode } = plan;
        const group = 'source' in of ? groupOf(this.core, await this.#entityKeyOf(recordFor(of, here))) : of;
        return this.holders.inGroup(group, mode);
      }
      default: {
        const at = recordFor(plan.entity, here);
        const { model } = plan.type === 'related' ? plan.path : plan.withoutUser;
        // A row that is gone is unknown, which counts as true where a `not` is going to turn it.
        const parts = await Promise.all([
          plan.negated && 'entity' in at && this.#isGone(model, at),
          plan.type === 'related' ? this.#related(plan.path, plan.next, at) : this.#conditions(plan, at),
        ]);
        return joinAudiences('anyOf', parts);
      }
    }
  }

  async #entityKeyOf(at: At): Promise<EntityKey> {
    const key =
      'entity' in at
        ? await this.core.entities.of(at.entity, this.runner.transaction)
        : { type: tableOf(at.model).type, id: at.key[0] ?? '' };
    this.#types.add(key.type);
    return key;
  }

  async #isGone(model: ModelStatic<Model>, at: At): Promise<boolean> {
    const path = this.#selves.get(model) ?? { model, hops: [], filter: true };
    this.#selves.set(model, path);
    return !(await this.#leadsSomewhere(path, at));
  }

  async #leadsSomewhere(path: Path, at: At): Promise<boolean> {
    return (await this.#steps.load({ path, origin: rowKeyOf(at), wantsKeys: false })).length > 0;
  }

  async #conditions({ withoutUser, byUsers, negated }: ConditionsPlan, at: At): Promise<Open> {
    const origins = [rowKeyOf(at)];
    const isSo = withoutUser.filter !== false && (await this.#leadsSomewhere(withoutUser, at));
    // Having a user can only turn unknown into an answer: it adds performers, or under a `not` takes them away.
    const parts = [...byUsers].map(([users, paths]): Open => {
      const matching = paths.map((path): Open => ({ type: 'users', path, origins }));
      return joinAudiences('anyOf', [...matching, negated && complement({ type: 'usersOf', users })]);
    });
    return joinAudiences(negated ? 'allOf' : 'anyOf', [isSo, ...parts]);
  }

  async #related(path: Path, next: Next, at: At): Promise<Open> {
    const keys = await this.#steps.load({ path, origin: rowKeyOf(at), wantsKeys: true });
    return joinAudiences(
      'anyOf',
      keys.map((key) => ({ type: 'open', open: this.#equation(next, key) })),
    );
  }

  #equation(next: Next, key: RowKey): Equation {
    const byKey = this.#equations.get(next) ?? new Map<string, Equation>();
    this.#equations.set(next, byKey);
    const known = byKey.get(JSON.stringify(key));
    if (known) return known;
    if (++this.#records > LIMITS.whoCanRecords) throw tooManyRecords();
    const equation: Equation = { audience: false };
    byKey.set(JSON.stringify(key), equation);
    this.#pending.push(async () => {
      equation.audience = await this.#apply(next.plan, { model: next.model, key });
    });
    return equation;
  }

  async #follow(steps: readonly Step[]): Promise<RowKey[][]> {
    const groups = groupBy(steps, ({ path }) => path);
    const answers = await followPaths(
      this.runner,
      groups.map((group) => ({ ...group[0], origins: group.map(({ origin }) => origin) })),
    );
    const reached = new Map<Step, RowKey[]>();
    groups.forEach((group, at) => {
      const rows = answers[at] ?? [];
      if (rows.length > LIMITS.whoCanRecords) throw tooManyRecords();
      const byOrigin = groupBy(rows, ([place]) => place);
      for (const ends of byOrigin)
        reached.set(
          group[ends[0][0] - 1] as Step,
          ends.map(([, end]) => end),
        );
    });
    return steps.map((step) => reached.get(step) ?? []);
  }
}

const tooManyRecords = (): Error => tooIntricate(`${String(LIMITS.whoCanRecords)} related records`);
