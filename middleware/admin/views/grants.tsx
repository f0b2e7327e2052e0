import type { Link, Listing } from '../links';
import type { Editable } from '../edits';
import type { Step } from '../wording';
import { currentPage } from './context';
import { ActionForm, Hidden, Input, Reason, Search, Select } from './forms';
import { ButtonLink, Card, Empty, GrantPath, Heading, Marks, Name, Pages } from './parts';
import { ExpiryInputs, LimitInputs, RecordInputs, TenantInput } from './terms';

export interface ShownGrant extends Step {
  readonly id: string;
  readonly holder: Link;
  readonly href: string;
}

function GrantButtons({ grant }: { grant: ShownGrant }) {
  const about = [grant.link.text, 'for', grant.holder.text, ...grant.terms.map(({ text }) => text)].join(' ');
  const verb = grant.isDenial ? 'Lift' : 'Revoke';
  return (
    <>
      <a class="button small quiet" href={grant.href} aria-label={`Edit ${about}`}>
        Edit
      </a>
      <button class="small quiet danger" name="ask" value={grant.id} aria-label={`${verb} ${about}`}>
        {verb}
      </button>
    </>
  );
}

interface GrantListProps {
  list: Listing<ShownGrant>;
  /** What a row names. `inherited` is the target and whom it comes through, and offers no change. */
  shows: 'target' | 'holder' | 'both' | 'inherited';
  anchor: string;
  none: string;
  /** For a page that takes no forms. */
  isFixed?: boolean;
}

export function GrantList({ list, shows, anchor, none, isFixed }: GrantListProps) {
  const offersChanges = currentPage().mayChange && shows !== 'inherited' && !isFixed;
  const rows = list.rows.map((grant) => (
    <li>
      <div class="grow">
        {shows === 'both' ? (
          <GrantPath from={grant.holder} steps={[grant]} />
        ) : (
          [<Name to={shows === 'holder' ? grant.holder : grant.link} />, <Marks {...grant} />]
        )}
        {shows === 'inherited' && grant.holder.kind !== 'performer' && (
          <>
            <span class="muted"> through </span>
            <Name to={grant.holder} />
          </>
        )}
      </div>
      {offersChanges && <GrantButtons grant={grant} />}
    </li>
  ));
  const shown = <ul class="rows">{rows}</ul>;
  return (
    <>
      {rows.length === 0 ? (
        <Empty>{none}</Empty>
      ) : offersChanges ? (
        <ActionForm action="revoke">{shown}</ActionForm>
      ) : (
        shown
      )}
      <Pages pager={list.pager} anchor={anchor} />
    </>
  );
}

/** What the holder of the page holds itself. */
export function OwnGrants({ title, list }: { title: string; list: Listing<ShownGrant> }) {
  const search = <Search field="q" label="Search grants" resets={['page']} anchor="grants" />;
  return (
    <Card title={title} id="grants" tools={search}>
      <GrantList list={list} shows="target" anchor="grants" none="No grants to show." />
    </Card>
  );
}

export interface GrantChoices {
  /** The kinds that the holder may hold. */
  readonly kinds: readonly string[];
  readonly types: readonly string[];
}

/** Leads to the form, on a screen that is too narrow to show it beside the lists. */
export function JumpToGranting() {
  return currentPage().mayChange ? (
    <a class="button jump" href="#granting">
      Grant…
    </a>
  ) : null;
}

export function Granting({ kinds, types }: GrantChoices) {
  const { mayChange, refused, asked, typed } = currentPage();
  if (!mayChange) return null;
  const read = (field: string) =>
    refused !== 'grant' && field === 'tenant' ? asked(field) : typed('grant', field);
  return (
    <Card title="Grant or deny" id="granting">
      <ActionForm action="grant" class="padded stack">
        <div class="pair">
          <Select label="Kind" name="kind" value={read('kind')} choices={kinds} />
          <Input label="Name" name="target" value={read('target')} suggests="@kind" isRequired />
        </div>
        <div class="fields">
          <RecordInputs read={read} types={types} />
          <TenantInput read={read} blank="Every tenant" />
        </div>
        <ExpiryInputs read={read} />
        <details open={Boolean(read('limit') || read('period'))}>
          <summary>Set a quota</summary>
          <div class="fields">
            <LimitInputs read={read} />
          </div>
        </details>
        <Reason value={read('reason')} />
        <div class="actions">
          <button class="primary" name="effect" value="allow">
            Grant
          </button>
          <button class="danger" name="effect" value="deny">
            Deny
          </button>
        </div>
      </ActionForm>
    </Card>
  );
}

interface GrantPageProps {
  title: string;
  grant: ShownGrant;
  takesLimit: boolean;
  edit: Editable;
}

export function GrantPage({ title, grant, takesLimit, edit }: GrantPageProps) {
  const { mayChange, typed } = currentPage();
  const read = (field: string) => edit.values[field];
  return (
    <>
      <Heading title={title} />
      <ActionForm action="edit" class="card narrow padded stack">
        <GrantPath from={grant.holder} steps={[grant]} />
        {mayChange && (
          <>
            <Hidden pairs={edit.stamps} />
            <ExpiryInputs read={read} />
            {takesLimit && (
              <div class="fields">
                <LimitInputs read={read} />
              </div>
            )}
            <Reason value={typed('edit', 'reason')} />
            <div class="actions">
              <button class="primary" name="ask" value="yes">
                Save
              </button>
              <ButtonLink href={grant.holder.href}>Cancel</ButtonLink>
            </div>
          </>
        )}
      </ActionForm>
    </>
  );
}
