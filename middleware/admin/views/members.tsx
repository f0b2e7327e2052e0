import type { Listing } from '../links';
import { currentPage } from './context';
import { ActionForm, Reason, Search } from './forms';
import { GrantList } from './grants';
import type { ShownGrant } from './grants';
import { Card } from './parts';
import { ExpiryInputs, TenantInput } from './terms';

export interface Members extends Listing<ShownGrant> {
  /** The search matched more performers than it looked at. */
  readonly isCut: boolean;
}

export function MembersCard({ title, members, none }: { title: string; members: Members; none: string }) {
  const search = <Search field="member" label="Search members" resets={['holders']} anchor="holders" />;
  return (
    <Card title={title} id="holders" tools={search}>
      <GrantList
        list={members}
        shows="holder"
        anchor="holders"
        none={currentPage().asked('member') ? 'Nobody matches.' : none}
      />
      {members.isCut && (
        <p class="foot">Too many performers match to check them all. Type more to narrow the search.</p>
      )}
    </Card>
  );
}

/** `hasTenant` if whatever is added has one tenant anyway. */
export function AddingMembers({ hasTenant }: { hasTenant?: boolean }) {
  const { mayChange, typed } = currentPage();
  if (!mayChange) return null;
  const read = (field: string) => typed('add', field);
  return (
    <Card title="Add members" id="adding">
      <ActionForm action="add" class="padded stack">
        <label class="field">
          <span>Performers, one on each line</span>
          <textarea
            name="members"
            rows={4}
            spellcheck="false"
            autocapitalize="none"
            placeholder="A whole name, or #key"
            required
          >
            {read('members')}
          </textarea>
        </label>
        {!hasTenant && <TenantInput read={read} blank="Every tenant" />}
        <ExpiryInputs read={read} id="adding-lasts" />
        <Reason value={read('reason')} />
        <div class="actions">
          <button class="primary">Add them</button>
        </div>
      </ActionForm>
    </Card>
  );
}
