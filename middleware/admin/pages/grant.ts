import { setExpiry, setLimit } from '../../../src/features/grants/stored-grants';
import { searchGrants } from '../../../src/store/browse/grants';
import type { ListedGrant } from '../../../src/store/browse/grants';
import type { SqlRunner } from '../../../src/store/connection/sql-runner';
import { lockGrants } from '../../../src/store/tables/grants';
import { editsOf, toEditable } from '../edits';
import { expiryFields, readEditedExpiry } from '../expiry';
import type { ExpiryFields } from '../expiry';
import type { Fields } from '../fields';
import { limitFields, readLimit } from '../limit';
import type { LimitFields } from '../limit';
import { groupParameters } from '../links';
import type { Destination } from '../links';
import type { Page } from '../page';
import { gone } from '../problem';
import { GrantPage } from '../views/grants';
import type { ShownGrant } from '../views/grants';
import { jsx } from '../views/jsx-runtime';
import { grantIds, showGrants } from './grants';

async function requireGrant(runner: SqlRunner, query: Fields): Promise<ListedGrant> {
  const [found] = await searchGrants(
    runner,
    { ids: grantIds(runner, query.text('id')) },
    { offset: 0, count: 1 },
  );
  if (!found) throw gone('That grant');
  return found;
}

function takesLimit({ target, effect, on }: ListedGrant): boolean {
  return target.kind === 'ability' && effect === 'allow' && !on;
}

function fieldsOf({ expiresAt, limit }: ListedGrant): ExpiryFields & LimitFields {
  return { ...expiryFields(expiresAt), ...limitFields(limit) };
}

function pageOf(holder: ListedGrant['holder']): Destination {
  if (holder.kind === 'group') return ['group', groupParameters(holder)];
  return [holder.kind, holder.kind === 'performer' ? { id: holder.id } : { name: holder.name }];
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
        await lockGrants(runner, { ids: grantIds(runner, query.text('id')) });
        const found = await requireGrant(runner, query);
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
