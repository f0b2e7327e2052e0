import { LIMITS } from '../../../src/base/limits';
import type { Link, Listing } from '../links';
import { currentPage } from './context';
import type { Pairs } from './context';
import { ActionForm, Hidden, Search } from './forms';
import { Breakable, Card, Empty, Pages } from './parts';

export interface MatrixCell {
  readonly field: string;
  readonly label: string;
  readonly isTicked: boolean;
  readonly state: 'denied' | 'own' | 'inherited' | 'partial' | 'none';
  readonly notes: readonly string[];
}

interface MatrixRow {
  readonly link: Link;
  readonly name: string | null;
  readonly covers: readonly string[];
  readonly cells: readonly MatrixCell[];
}

export interface Matrix extends Listing<MatrixRow> {
  readonly columns: readonly Link[];
  /** Tell the action what each box stood for, and whether it was ticked. */
  readonly fields: Pairs;
}

function Cell({ state, field, label, notes, isTicked }: MatrixCell) {
  return (
    <td class={state}>
      <label>
        <input
          type="checkbox"
          name={field}
          aria-label={[label, ...notes].join(', ')}
          checked={isTicked}
          disabled={!currentPage().mayChange}
        />
        {notes.map((note) => (
          <small>{note}</small>
        ))}
      </label>
    </td>
  );
}

function Grid({ columns, rows }: Matrix) {
  return (
    <table class="matrix">
      <thead>
        <tr>
          <th scope="col">Ability</th>
          {columns.map(({ href, text }) => (
            <th scope="col">
              <a class="name" href={href}>
                <Breakable text={text} />
              </a>
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map(({ link, name, covers, cells }) => (
          <tr>
            <th scope="row">
              <a class="name ability" href={link.href}>
                <Breakable text={link.text} />
              </a>
              {name && <span class="aside">{name}</span>}
              {covers.length > 0 && <span class="aside">covers {covers.join(', ')}</span>}
            </th>
            {cells.map((cell) => (
              <Cell {...cell} />
            ))}
          </tr>
        ))}
      </tbody>
    </table>
  );
}

export function MatrixCard({ matrix }: { matrix: Matrix }) {
  const { mayChange, asked, typed } = currentPage();
  const search = (
    <Search field="ability" label="Search abilities" resets={['rows', 'named']} anchor="matrix">
      <label class="check">
        <input type="checkbox" name="named" value="1" checked={asked('named') !== ''} /> Only those granted or
        denied here
      </label>
    </Search>
  );
  return (
    <Card title="Abilities" id="matrix" tools={search}>
      {matrix.rows.length === 0 ? (
        <Empty>
          No abilities to show. <a href="abilities">See all abilities</a>
        </Empty>
      ) : (
        <ActionForm action="matrix" data-matrix>
          <div class="scroll" role="group" aria-label="Matrix of abilities" tabindex={0}>
            <Grid {...matrix} />
          </div>
          {mayChange && (
            <div class="save">
              <Hidden pairs={matrix.fields} />
              <output class="grow muted">
                A tick is a direct grant, with no tenant or record. It holds on records only where the ability
                covers them.
              </output>
              <input
                name="reason"
                aria-label="Reason for these changes"
                placeholder="Reason"
                maxlength={LIMITS.prose}
                value={typed('matrix', 'reason')}
              />
              <button class="primary" name="ask" value="yes">
                Save changes
              </button>
            </div>
          )}
        </ActionForm>
      )}
      <Pages pager={matrix.pager} anchor="matrix" />
    </Card>
  );
}
