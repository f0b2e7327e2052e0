import { setExpiry, setLimit } from '../../../src/store/browse/grants';
import type { ListedGrant } from '../../../src/store/browse/grants';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { editsOf, toEditable } from '../edits';
import { expiryFields, readEditedExpiry } from '../expiry';
import type { ExpiryFields } from '../expiry';
import type { Fields } from '../fields';
import type { Destination } from '../links';
import type { Page } from '../page';
import { gone } from '../problem';
import { limitFields, readLimit } from '../terms';
import type { LimitFields } from '../terms';
import { GrantPage } from '../views/grants';
import type { ShownGrant } from '../views/grants';
import { jsx } from '../views/jsx-runtime';
import { findGrant, showGrants } from './grants';

async function requireGrant(runner: SqlRunner, query: Fields, lock = false): Promise<ListedGrant> {
  const found = await findGrant(runner, query.text('id'), { lock });
  if (!found) throw gone('That grant');
  return found;
}

function takesLimit({ target, effect, on }: ListedGrant): boolean {
  return target.kind === 'ability' && effect === 'allow' && !on;
}

function fieldsOf({ expiresAt, limit }: ListedGrant): ExpiryFields & LimitFields {
  return { ...expiryFields(expiresAt), ...limitFields(limit) };
}

function pageOf({ kind, id, name }: ListedGrant['holder']): Destination {
  return [kind, kind === 'performer' ? { id } : { name }];
}

/** One grant or denial, to change its expiry and its limit. */
export const grant: Page = {
  async show(pageRequest) {
    const found = await requireGrant(pageRequest.runner, pageRequest.query);
    const [shown] = await showGrants(pageRequest, [found]);
    const title = found.effect === 'deny' ? 'Denial' : 'Grant';
    return {
      title,
      content: jsx(GrantPage, {
        title,
        grant: shown as ShownGrant,
        takesLimit: takesLimit(found),
        edit: toEditable(fieldsOf(found), pageRequest.posted),
      }),
    };
  },
  actions: {
    edit: ({ core, query }, form, writing) =>
      core.db.write(writing, async (runner) => {
        const found = await requireGrant(runner, query, true);
        const edits = editsOf(form, fieldsOf(found));
        const { lasts, expiry, time, ...ofLimit } = edits;
        if ((lasts ?? expiry ?? time) !== undefined) {
          const expiresAt = readEditedExpiry(expiryFields(found.expiresAt), edits);
          await setExpiry(runner, found.id, expiresAt?.toISOString() ?? null);
        }
        if (takesLimit(found) && Object.keys(ofLimit).length > 0)
          await setLimit(runner, found.id, readLimit({ ...limitFields(found.limit), ...ofLimit }));
        return {
          notice: Object.keys(edits).length > 0 ? 'saved' : 'unchanged',
          asks: form.has('ask'),
          next: pageOf(found.holder),
        };
      }),
  },
};
