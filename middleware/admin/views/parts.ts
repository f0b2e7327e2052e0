const link = `<a class="name <%= it.to.kind %>" href="<%= it.to.href %>"><% if (it.to.kind === 'role' || it.to.kind === 'plan') { %><span class="kind"><%= it.to.kind %></span> <% } %><%= it.to.text %></a>`;

/** Lets a narrow column break a name between its words. */
const breakable = `<% for (const part of it.text.split(/(?<=[.:/_])|(?<=[a-z])(?=[A-Z])/)) { %><%= part %><wbr><% } %>`;

const pager = `
<% const { label, summary, first, previous, next } = it.pager; %>
<% if (first || previous || next) { %>
  <div class="pager" role="group" aria-label="Pages of <%= label.toLowerCase() %>">
    <span><%= summary %></span>
    <% for (const [text, href] of [['First', first], ['Previous', previous], ['Next', next]]) if (href) { %>
      <a class="button small" href="<%= href %>#<%= it.anchor %>"><%= text %></a>
    <% } %>
  </div>
<% } %>`;

const marks = `
<% if (it.step.isDenial) { %><span class="badge bad">denied</span><% } %>
<% if (it.step.isExpired) { %><span class="badge warn">expired</span><% } %>
<% for (const term of it.step.terms) { %><span class="term"><%= term %></span> <% } %>`;

const path = `
<ol class="path">
  <% for (const step of it.steps) { %>
    <li><%~ include('@link', { to: step.link }) %> <%~ include('@marks', { step }) %></li>
  <% } %>
</ol>`;

/** `ends` names what each row shows: the grant's `link`, its `holder`, or both. */
const grants = `
<% if (it.list.rows.length === 0) { %><p class="empty"><%= it.none %></p><% } else { %>
  <form method="post" action="<%= it.page.here %>">
    <%~ include('@action', { action: 'revoke' }) %>
    <ul class="rows">
      <% for (const grant of it.list.rows) { %>
        <% const about = [grant.link.text, 'for', grant.holder.text, ...grant.terms].join(' '); %>
        <li>
          <div class="grow">
            <%~ include('@link', { to: grant[it.ends[0]] }) %>
            <%~ include('@marks', { step: grant }) %>
            <% if (it.ends[1] && grant.holder.kind !== 'performer') { %>
              <span class="muted">through</span> <%~ include('@link', { to: grant.holder }) %>
            <% } %>
          </div>
          <% if (it.frame.mayChange && !it.ends[1]) { const verb = grant.isDenial ? 'Lift' : 'Revoke'; %>
            <a class="button small quiet" href="<%= grant.href %>" aria-label="Edit <%= about %>">Edit</a>
            <button class="small quiet danger" name="id" value="<%= grant.id %>" aria-label="<%= verb %> <%= about %>"><%= verb %></button>
          <% } %>
        </li>
      <% } %>
    </ul>
  </form>
<% } %>
<%~ include('@pager', { pager: it.list.pager }) %>`;

const names = `
<% if (it.names.rows.length === 0) { %>
  <p class="empty"><%= it.page.asked('q') || it.page.asked('page') ? 'Nothing matches.' : 'There are none yet.' %></p>
<% } else { %>
  <table>
    <thead><tr><th scope="col">Name</th><th scope="col">Granted to</th></tr></thead>
    <tbody>
      <% for (const row of it.names.rows) { %>
        <tr>
          <th scope="row"><a class="name" href="<%= row.link.href %>"><%~ include('@breakable', { text: row.identifier }) %></a>
            <% if (row.name) { %><span class="aside"><%= row.name %></span><% } %></th>
          <td class="muted"><%= row.holders || 'nobody' %></td>
        </tr>
      <% } %>
    </tbody>
  </table>
<% } %>
<%~ include('@pager', { pager: it.names.pager, anchor: 'main' }) %>`;

const picture = `
<% if (it.picture) { const { width, height, boxes, arrows, isCut } = it.picture; %>
  <section class="card">
    <header><h2>Inheritance</h2></header>
    <div class="scroll picture" role="group" aria-label="What inherits what" tabindex="0">
      <svg width="<%= width %>" height="<%= height %>" viewBox="0 0 <%= width %> <%= height %>">
        <marker id="tip" markerWidth="7" markerHeight="7" refX="7" refY="3.5" markerUnits="userSpaceOnUse"><path d="M0 0 7 3.5 0 7z"/></marker>
        <% for (const arrow of arrows) { %>
          <path class="arrow<%= arrow.isPartial ? ' partial' : '' %>" d="<%= arrow.path %>" marker-end="url(#tip)"/>
        <% } %>
        <% for (const box of boxes) { %>
          <a class="<%= box.kind %><%= box.isCurrent ? ' current' : '' %>" href="<%= box.href %>">
            <title><%= box.kind %> <%= box.text %></title>
            <rect x="<%= box.x %>" y="<%= box.y - 15 %>" width="<%= box.width %>" height="30" rx="<%= box.kind === 'plan' ? 15 : 6 %>"/>
            <text x="<%= box.x + box.width / 2 %>" y="<%= box.y + 4 %>"><%= box.label %></text>
          </a>
        <% } %>
      </svg>
    </div>
    <ul class="unseen"><% for (const arrow of arrows) { %><li><%= arrow.words %></li><% } %></ul>
    <p class="foot">An arrow points to what is inherited.
      <% if (arrows.some((arrow) => arrow.isPartial)) { %>A dashed one holds in some tenants only.<% } %>
      <% if (isCut) { %>There are more links than these <%= arrows.length %>: open a box to see its own.<% } %></p>
  </section>
<% } %>`;

const matrix = `
<% const { columns, rows, pager, fields } = it.matrix; %>
<section class="card" id="matrix">
  <header>
    <h2>Abilities</h2>
    <%~ include('@search', { field: 'ability', label: 'Search abilities', resets: ['rows', 'named'], anchor: 'matrix', offersNamed: true }) %>
  </header>
  <% if (rows.length === 0) { %><p class="empty">No abilities to show. <a href="abilities">See all abilities</a></p><% } else { %>
    <form method="post" action="<%= it.page.here %>" data-matrix>
      <%~ include('@action', { action: 'matrix' }) %>
      <% if (it.frame.mayChange) { %><%~ include('@hidden', { pairs: fields }) %><% } %>
      <div class="scroll" role="group" aria-label="Matrix of abilities" tabindex="0">
        <table class="matrix">
          <thead><tr><th scope="col">Ability</th>
            <% for (const column of columns) { %><th scope="col"><a class="name" href="<%= column.href %>"><%~ include('@breakable', { text: column.text }) %></a></th><% } %>
          </tr></thead>
          <tbody>
            <% for (const row of rows) { %>
              <tr>
                <th scope="row"><a class="name ability" href="<%= row.link.href %>"><%~ include('@breakable', { text: row.link.text }) %></a><% if (row.name) { %><span class="aside"><%= row.name %></span><% } %></th>
                <% for (const cell of row.cells) { %>
                  <td class="<%= cell.state %>"><label><input type="checkbox" name="<%= cell.field %>" aria-label="<%= [cell.label, ...cell.notes].join(', ') %>"<%= cell.isTicked ? ' checked' : '' %><%= it.frame.mayChange ? '' : ' disabled' %>><% for (const note of cell.notes) { %><small><%= note %></small><% } %></label></td>
                <% } %>
              </tr>
            <% } %>
          </tbody>
        </table>
      </div>
      <% if (it.frame.mayChange) { %>
        <div class="save">
          <output class="grow muted">A tick is a direct grant, with no tenant or record.</output>
          <input name="reason" aria-label="Reason for these changes" placeholder="Reason" maxlength="2000" value="<%= it.page.typed('matrix', 'reason') %>">
          <button class="primary">Save changes</button>
        </div>
      <% } %>
    </form>
  <% } %>
  <%~ include('@pager', { pager, anchor: 'matrix' }) %>
</section>`;

export const PARTS = { link, breakable, pager, marks, path, grants, names, picture, matrix };
