import { PLURALS } from '../../../src/base/names';
import type { NameKind } from '../../../src/base/names';
import type { BundleKind, NameRow } from '../../../src/store/browse/names';
import type { Link, Listing } from '../links';
import type { Picture } from '../picture';
import { capitalized } from '../wording';
import { currentPage } from './context';
import { Creation, Search } from './forms';
import { MatrixCard } from './matrix';
import type { Matrix } from './matrix';
import { Breakable, Card, Empty, Heading, Pages, Table } from './parts';
import { InheritancePicture } from './picture';

export interface ListedName extends NameRow {
  readonly link: Link;
  readonly holders: string;
}

const ABOUT: Record<NameKind, string> = {
  ability: 'The things that can be done, by the names that the app checks.',
  role: 'What people do in the app. A role holds abilities and can inherit other roles.',
  plan: 'What people subscribe to. A plan holds abilities with their quotas and can inherit other plans.',
};

function NamesHeading({ kind }: { kind: NameKind }) {
  return (
    <Heading title={capitalized(PLURALS[kind])} about={ABOUT[kind]}>
      <Creation kind={kind} />
    </Heading>
  );
}

function Names({ kind, names }: { kind: NameKind; names: Listing<ListedName> }) {
  const { asked } = currentPage();
  const search = (
    <Search field="q" label={`Search ${PLURALS[kind]}`} resets={['page', 'rows']} anchor="main" />
  );
  return (
    <Card title={`All ${PLURALS[kind]}`} tools={search}>
      {names.rows.length === 0 ? (
        <Empty>{asked('q') || asked('page') ? 'Nothing matches.' : 'There are none yet.'}</Empty>
      ) : (
        <Table columns={['Name', 'Granted to']}>
          {names.rows.map(({ link, name, holders }) => (
            <tr>
              <th scope="row">
                <a class="name" href={link.href}>
                  <Breakable text={link.text} />
                </a>{' '}
                {name && <span class="aside">{name}</span>}
              </th>
              <td class="muted">{holders || 'nobody'}</td>
            </tr>
          ))}
        </Table>
      )}
      <Pages pager={names.pager} anchor="main" />
    </Card>
  );
}

export function AbilitiesPage({ names }: { names: Listing<ListedName> }) {
  return (
    <>
      <NamesHeading kind="ability" />
      <Names kind="ability" names={names} />
    </>
  );
}

interface BundlesPageProps {
  kind: BundleKind;
  names: Listing<ListedName>;
  picture: Picture | undefined;
  matrix: Matrix;
}

export function BundlesPage({ kind, names, picture, matrix }: BundlesPageProps) {
  return (
    <>
      <NamesHeading kind={kind} />
      <div class="columns even">
        <Names kind={kind} names={names} />
        <InheritancePicture picture={picture} />
      </div>
      {names.rows.length > 0 && <MatrixCard matrix={matrix} />}
    </>
  );
}
