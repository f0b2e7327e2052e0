import { isPattern } from '../../../src/base/names';
import type { NameKind } from '../../../src/base/names';
import type { DefinitionDetails } from '../../../src/store/browse/names';
import type { Editable } from '../edits';
import { href } from '../links';
import type { Link, Listing } from '../links';
import type { Picture } from '../picture';
import { currentPage } from './context';
import { ActionForm, Hidden, Input, Reason } from './forms';
import { Granting, JumpToGranting, OwnGrants } from './grants';
import type { GrantChoices, ShownGrant } from './grants';
import { MatrixCard } from './matrix';
import type { Matrix } from './matrix';
import { AddingMembers, MembersCard } from './members';
import type { Members } from './members';
import { ButtonLink, Card, Heading, Name } from './parts';
import { InheritancePicture } from './picture';

/** What a role or plan holds. */
export interface Contents extends GrantChoices {
  readonly grants: Listing<ShownGrant>;
  readonly matrix: Matrix;
  readonly picture: Picture | undefined;
}

interface DefinitionProps {
  kind: NameKind;
  found: DefinitionDetails;
  edit: Editable;
  holders: Members;
  contents: Contents | undefined;
}

function Details({ kind, found, edit }: DefinitionProps) {
  if (!currentPage().mayChange) {
    return found.display ? (
      <Card title="Display fields">
        <pre class="padded">{found.display}</pre>
      </Card>
    ) : null;
  }
  return (
    <Card title="Details">
      <ActionForm action="edit" class="padded stack">
        <Hidden pairs={edit.stamps} />
        <Input label="Display name" name="name" value={edit.values.name} isProse />
        {kind === 'plan' && (
          <div class="field">
            <label for="display">Display fields, as JSON</label>
            <textarea id="display" name="display" rows={5} spellcheck="false">
              {edit.values.display}
            </textarea>
          </div>
        )}
        <div class="actions">
          <button>Save details</button>
        </div>
      </ActionForm>
    </Card>
  );
}

export function DefinitionPage(props: DefinitionProps) {
  const { kind, found, holders, contents } = props;
  const name = found.identifier;
  const history = contents ? { holder_kind: kind, holder: name } : { target_kind: kind, target: name };
  return (
    <>
      <Heading
        eyebrow={kind === 'ability' && isPattern(name) ? 'pattern' : kind}
        title={name}
        about={found.name}
      >
        {contents ? (
          <JumpToGranting />
        ) : (
          <ButtonLink href={href('who', { ability: name })}>Who can?</ButtonLink>
        )}
        {kind === 'role' && (
          <ButtonLink href={href('performers', { role: name })}>Everyone who has it</ButtonLink>
        )}
        <ButtonLink href={href('audit', history)}>History</ButtonLink>
        {currentPage().mayChange && (
          <a class="button danger" href={href('delete', { kind, name })}>
            Delete…
          </a>
        )}
      </Heading>
      {found.covers.length > 0 && (
        <p>It covers {found.covers.join(', ')}: whoever has it has it on all of them, denials aside.</p>
      )}
      <div class="columns">
        <div class="stack">
          {contents && <OwnGrants title="Holds" list={contents.grants} />}
          <InheritancePicture picture={contents?.picture} />
          <MembersCard title="Held by" members={holders} none="Nobody holds it directly." />
          {contents && <MatrixCard matrix={contents.matrix} />}
        </div>
        <div class="stack">
          {contents && <Granting {...contents} />}
          {kind === 'role' && <AddingMembers />}
          <Details {...props} />
        </div>
      </div>
    </>
  );
}

interface DeletionProps {
  title: string;
  kind: string;
  back: string;
  isEveryone: boolean;
  affected: readonly { heading: string; links: readonly Link[]; total: number }[];
  /** The denials that would end, in words. */
  denials: string | false;
}

export function DeletionPage({ title, kind, back, isEveryone, affected, denials }: DeletionProps) {
  const { mayChange, typed } = currentPage();
  return (
    <>
      <Heading title={title} />
      <ActionForm action="delete" class="card narrow padded stack">
        <p>Every grant of this {kind} goes with it, in every tenant. This cannot be undone.</p>
        {affected.length === 0 && <p>Nobody holds it.</p>}
        {isEveryone && <p class="banner warn">A built-in group has it, so this affects every performer.</p>}
        {affected.map(({ heading, links, total }) => (
          <>
            <h2>It affects {heading}</h2>
            <ul class="chips">
              {links.map((link) => (
                <li>
                  <Name to={link} />
                </li>
              ))}
              {total > links.length && (
                <li class="muted">and {(total - links.length).toLocaleString('en')} more</li>
              )}
            </ul>
          </>
        ))}
        {denials && (
          <p class="banner warn">This also ends {denials}, so somebody may be allowed more than before.</p>
        )}
        {mayChange && <Reason value={typed('delete', 'reason')} />}
        <div class="actions">
          {mayChange && <button class="primary danger">Delete the {kind}</button>}
          <ButtonLink href={back}>Cancel</ButtonLink>
        </div>
      </ActionForm>
    </>
  );
}
