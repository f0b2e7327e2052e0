import type { Link, Listing } from '../links';
import { capitalized } from '../wording';
import type { Step } from '../wording';
import { currentPage } from './context';
import { ActionForm, Reason, Select } from './forms';
import type { Children } from './jsx-runtime';
import { Card, Empty, Marks, Name, Pages } from './parts';
import { ExpiryInputs } from './terms';

export interface Holding extends Step {
  readonly id: string;
  readonly holder: Link;
  /** Its holder is the admin, who cannot change it. */
  readonly isOwn: boolean;
}

/** What can be given, by the value that stands for it. */
export type Choices = ReadonlyMap<string, { readonly kind: string; readonly name: string }>;

interface HoldingsProps {
  title: string;
  id: string;
  list: Listing<Holding>;
  shows: 'target' | 'holder';
  none: string;
}

export function Holdings({ title, id, list, shows, none }: HoldingsProps) {
  const { mayChange } = currentPage();
  const rows = list.rows.map((grant) => {
    const link = shows === 'holder' ? grant.holder : grant.link;
    const verb = grant.isDenial ? 'Lift' : 'Remove';
    const label = [verb, link.text, ...grant.terms.map(({ text }) => text)].join(' ');
    return (
      <li>
        <div class="grow">
          <Name to={link} />
          <Marks {...grant} />
        </div>
        {mayChange && !grant.isOwn && (
          <button class="small quiet danger" name="ask" value={grant.id} aria-label={label}>
            {verb}
          </button>
        )}
      </li>
    );
  });
  return (
    <Card title={title} id={id}>
      {rows.length === 0 ? (
        <Empty>{none}</Empty>
      ) : (
        <ActionForm action="revoke">
          <ul class="rows">{rows}</ul>
        </ActionForm>
      )}
      <Pages pager={list.pager} anchor={id} />
    </Card>
  );
}

interface GivingProps {
  title: string;
  action: string;
  button: string;
  /** Left out where the form itself says what is given. */
  choice?: { readonly label: string; readonly among: Choices };
  /** The fields that say to whom. */
  children?: Children;
}

export function Giving({ title, action, button, choice, children }: GivingProps) {
  const { mayChange, typed } = currentPage();
  if (!mayChange) return null;
  const read = (field: string) => typed(action, field);
  const choices = [...(choice?.among ?? [])].map(
    ([value, { kind, name }]) =>
      [value, `${kind === 'group' ? 'Team' : capitalized(kind)}: ${name}`] as const,
  );
  return (
    <Card title={title} id={action}>
      {choice && choices.length === 0 ? (
        <Empty>You hold nothing that you could give.</Empty>
      ) : (
        <ActionForm action={action} class="padded stack">
          {children}
          {choice && (
            <Select
              label={choice.label}
              name="what"
              value={read('what')}
              choices={[['', 'Choose…'], ...choices]}
            />
          )}
          <ExpiryInputs read={read} id={`${action}-lasts`} />
          <Reason value={read('reason')} />
          <div class="actions">
            <button class="primary">{button}</button>
          </div>
        </ActionForm>
      )}
    </Card>
  );
}
