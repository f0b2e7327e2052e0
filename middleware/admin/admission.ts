import type { Transaction } from 'sequelize';
import type { Core } from '../../src/features/instance/core';
import { SetupError } from '../../src/base/errors';
import { allows, loadById, loadPerformerOf } from '../../src/features/decisions/load';
import { LoadedPerformerImpl } from '../../src/features/decisions/loaded-performer';
import { allOf, calculated } from '../../src/logic/rules/builders';
import { leavesOf } from '../../src/logic/rules/rule';
import type { Rule, RuleNode } from '../../src/logic/rules/rule';
import { inOneTransaction } from '../../src/store/tables/console-transaction';

export function requireSameInstance(core: Core, admin: unknown): void {
  const db = admin instanceof LoadedPerformerImpl ? LoadedPerformerImpl.stateOf(admin).core.db : undefined;
  if (db?.sequelize !== core.db.sequelize || db.schema !== core.db.schema)
    throw new SetupError('OTHER_INSTANCE', 'Give the console and loadPerformer() the same terminator.');
}

/** The console shows and changes every tenant's grants, so a right that holds in one tenant only is not enough. */
export function holdingEverywhere(core: Core, rule: RuleNode): Rule {
  return allOf(
    rule,
    calculated(async function holdsWithoutTenant(admin, context) {
      requireSameInstance(core, admin);
      return (
        admin.tenant === null || allows(await loadPerformerOf(core, admin, { tenant: null }), rule, context)
      );
    }),
  );
}

class Trial extends Error {
  constructor(readonly selves: readonly (LoadedPerformerImpl | undefined)[] | undefined) {
    super('The change was only tried.');
  }
}

function runsAppCode(rule: RuleNode): boolean {
  return (
    rule.operands.some(({ source }) => source === 'loader') ||
    leavesOf(rule).some(({ type }) => type === 'calculated')
  );
}

interface Admission {
  readonly admin: LoadedPerformerImpl;
  readonly rule: RuleNode;
  readonly context: unknown;
  /** Set if the console shows only this one, and the rule then need not hold without it. */
  readonly tenant: string | undefined;
}

/** Makes a change, unless the rules would then refuse the admin. Undefined, with nothing changed, if they would. */
export async function unlessLockedOut<T>(
  core: Core,
  { admin, rule, context, tenant }: Admission,
  change: (transaction: Transaction) => Promise<T>,
): Promise<T | undefined> {
  const areAdmitted = async (selves: readonly (LoadedPerformerImpl | undefined)[]): Promise<boolean> => {
    for (const self of selves) {
      // A rule that throws, as `not` does for a deleted name, shuts the console just as well.
      const isAllowed = await (async () => allows(self, rule, context))().catch(() => false);
      if (!isAllowed) return false;
    }
    return true;
  };

  try {
    return await inOneTransaction(core.db, tenant, async (transaction) => {
      const result = await change(transaction);
      const selves = [];
      for (const each of new Set([admin.tenant, tenant ?? null]))
        selves.push(await loadById(core, admin.performerId, admin.user, each, { transaction }));
      // The app's code may want a connection, and this transaction may hold the only one: it runs afterwards.
      if (runsAppCode(rule)) throw new Trial(selves);
      if (!(await areAdmitted(selves))) throw new Trial(undefined);
      return result;
    });
  } catch (error) {
    if (!(error instanceof Trial)) throw error;
    return error.selves && (await areAdmitted(error.selves))
      ? inOneTransaction(core.db, tenant, change)
      : undefined;
  }
}
