import type { Transaction } from 'sequelize';
import { newestEntryId } from '../../src/store/browse/audit';
import type { AuditEntry } from '../../src/store/tables/audit-entry';
import { inOneTransaction } from '../../src/store/tables/console-transaction';
import { CHANGES_SHOWN, changesSince, rangeOf } from './changes';
import { CONCERNS, review } from './concerns';
import type { Concern } from './concerns';
import type { Fields } from './fields';
import { href } from './links';
import type { Action, Outcome, Page, PageRequest, View } from './page';
import { CONFLICT, invalid, toProblem } from './problem';
import type { Pairs } from './views/context';
import { ConfirmationPage, LockoutPage } from './views/interruptions';
import { jsx } from './views/jsx-runtime';

/** The fields by which the admin answers a question about the form. */
const [SURE, LOCK_ME_OUT] = ['sure', 'lock_me_out'];

/** A form whose token was checked, and who sent it. */
export interface Posting {
  readonly form: Fields;
  /** The fields that the admin filled in, to send again after a question. */
  readonly filled: Pairs;
  readonly actor: string;
  /** Runs the change in a transaction. Undefined, with nothing changed, if it would shut the admin out. */
  readonly unlessLockedOut: <T>(change: (transaction: Transaction) => Promise<T>) => Promise<T | undefined>;
}

/** Rolls back a change that the admin has to confirm. */
class Unconfirmed extends Error {
  constructor(
    readonly concerns: readonly Concern[],
    readonly entries: readonly AuditEntry[],
  ) {
    super('The change waits for a confirmation.');
  }
}

async function askAbout(
  { concerns, entries }: Unconfirmed,
  pageRequest: PageRequest,
  filled: Pairs,
): Promise<View> {
  const title = 'Is this what you mean?';
  const content = jsx(ConfirmationPage, {
    title,
    rows: await pageRequest.site.logRows(pageRequest, entries.slice(0, CHANGES_SHOWN)),
    total: entries.length,
    warnings: concerns.map((concern) => CONCERNS[concern]),
    fields: [...filled, [SURE, 'yes']],
  });
  return { title, content, status: CONFLICT };
}

async function actionOf(page: Page, pageRequest: PageRequest, form: Fields): Promise<Action> {
  const chosen = <T>(choices: Readonly<Record<string, T>> = {}): T | undefined =>
    new Map(Object.entries(choices)).get(form.text('do'));
  const action =
    chosen({ ...page.actions, undo: pageRequest.site.undo }) ??
    (await chosen(page.preparations)?.(pageRequest, form));
  if (!action) throw invalid('This page has no such form.');
  return action;
}

/** Makes the change that a form asks for, and gives the address to go to; or else gives the page that says why not. */
export async function post(page: Page, pageRequest: PageRequest, posting: Posting): Promise<string | View> {
  const { form, filled, actor } = posting;
  const { db } = pageRequest.core;
  const tenant = pageRequest.site.tenantOf(pageRequest.admin);

  const changing =
    (action: Action) =>
    async (transaction: Transaction): Promise<Outcome & { changes: string | undefined }> => {
      const runner = db.runner(transaction);
      const before = await newestEntryId(runner);
      const outcome = await action(pageRequest, form, {
        transaction,
        actor,
        reason: form.text('reason') || undefined,
      });
      const made = await changesSince(runner, { actor, tenant }, before);
      const { concerns, entries } = review(made);
      if (outcome.asks && concerns.length > 0 && !form.has(SURE)) throw new Unconfirmed(concerns, entries);
      const notice = made.length === 0 ? (outcome.ifUnchanged ?? outcome.notice) : outcome.notice;
      return { ...outcome, notice, changes: rangeOf(made) };
    };

  try {
    const change = changing(await actionOf(page, pageRequest, form));
    const outcome = await (form.has(LOCK_ME_OUT)
      ? inOneTransaction(db, tenant, change)
      : posting.unlessLockedOut(change));
    if (outcome) {
      const { next, notice: done, changes } = outcome;
      return next
        ? href(next[0], { ...next[1], done, changes })
        : pageRequest.address.with({ done, changes });
    }
  } catch (error) {
    if (error instanceof Unconfirmed) return askAbout(error, pageRequest, filled);
    const problem = toProblem(error);
    return { ...(await page.show({ ...pageRequest, posted: form })), problem };
  }
  const title = 'This would lock you out';
  return {
    title,
    content: jsx(LockoutPage, { title, fields: [...filled, [LOCK_ME_OUT, 'yes']] }),
    status: CONFLICT,
  };
}
