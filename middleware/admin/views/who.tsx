import type { Person } from '../directory';
import type { Listing } from '../links';
import type { Quota } from '../quotas';
import type { Step } from '../wording';
import { GrantList } from './grants';
import type { ShownGrant } from './grants';
import { Card, Empty, GrantPath, Heading, Pages, PersonName, QuotaMark } from './parts';
import { QuestionInputs } from './terms';

interface AllowedRow {
  readonly person: Person;
  readonly why: string;
  readonly quota: Quota | undefined;
  readonly steps?: readonly Step[];
}

export interface Allowed extends Listing<AllowedRow> {
  /** The question, such as "posts.edit on posts 5". */
  readonly words: string;
  readonly anchor: string;
}

export function AllowedList({ rows, pager, anchor }: Allowed) {
  return (
    <>
      {rows.length === 0 ? (
        <Empty>Nobody.</Empty>
      ) : (
        <ul class="rows">
          {rows.map(({ person, why, quota, steps }) => (
            <li>
              <div class="grow">
                <PersonName person={person} /> <QuotaMark quota={quota} />
                {steps && <GrantPath steps={steps} />}
              </div>
              <a class="button small quiet" href={why} aria-label={`Why? ${person.text}`}>
                Why?
              </a>
            </li>
          ))}
        </ul>
      )}
      <Pages pager={pager} anchor={anchor} />
    </>
  );
}

export interface WhoAnswer {
  /** For the question itself, and then for whole types. */
  readonly lists: readonly Allowed[];
  readonly note: string | undefined;
  readonly onRecords?: Listing<ShownGrant> | undefined;
}

function Answer({ lists, note, onRecords }: WhoAnswer) {
  // An empty first list would read as the whole answer.
  const shown = onRecords && lists[0]?.rows.length === 0 ? [...lists.slice(1), lists[0]] : lists;
  return (
    <>
      {note && <p class="muted">{note}</p>}
      {shown.map((list) => (
        <Card
          title={`Who has ${list.words}${onRecords && list === lists[0] ? ', apart from records' : ''}`}
          id={list.anchor}
        >
          <AllowedList {...list} />
        </Card>
      ))}
      {onRecords && (
        <Card title="Grants that give it on records" id="records">
          <GrantList list={onRecords} shows="both" anchor="records" none="None." isFixed />
        </Card>
      )}
    </>
  );
}

export function WhoPage({ answer, types }: { answer: WhoAnswer | undefined; types: readonly string[] }) {
  return (
    <>
      <Heading title="Who can?" about="Everyone whose grants give them an ability." />
      <form class="card padded stack" action="who">
        <div class="fields">
          <QuestionInputs types={types} />
        </div>
        <div class="actions">
          <button class="primary">List them</button>
        </div>
      </form>
      {answer && <Answer {...answer} />}
    </>
  );
}
