const bundles = `
<header class="heading">
  <div><h1><%= it.page.title %></h1>
    <p><%= it.kind === 'role' ? 'What people do in the app. A role holds abilities and can inherit other roles.' : 'What people subscribe to. A plan holds abilities with their quotas and can inherit other plans.' %></p></div>
  <%~ include('@creation') %>
</header>
<div class="columns even">
  <section class="card">
    <header><h2>All <%= it.kind %>s</h2>
      <%~ include('@search', { field: 'q', label: 'Search ' + it.kind + 's', resets: ['page', 'rows'], anchor: 'main' }) %></header>
    <%~ include('@names') %>
  </section>
  <%~ include('@picture') %>
</div>
<% if (it.names.rows.length > 0) { %><%~ include('@matrix') %><% } %>`;

const abilities = `
<header class="heading">
  <div><h1>Abilities</h1><p>The things that can be done, by the names that the app checks.</p></div>
  <%~ include('@creation') %>
</header>
<section class="card">
  <header><h2>All abilities</h2>
    <%~ include('@search', { field: 'q', label: 'Search abilities', resets: ['page'], anchor: 'main' }) %></header>
  <%~ include('@names') %>
</section>`;

const details = `
<% if (it.frame.mayChange) { %>
  <section class="card">
    <header><h2>Details</h2></header>
    <form class="padded stack" method="post" action="<%= it.page.here %>">
      <%~ include('@action', { action: 'edit' }) %>
      <%~ include('@hidden', { pairs: it.edit.stamps }) %>
      <%~ include('@input', { input: { label: 'Display name', name: 'name', value: it.edit.values.name, isProse: true } }) %>
      <% if (it.kind === 'plan') { %>
        <div class="field"><label for="display">Display fields, as JSON</label>
          <textarea id="display" name="display" rows="5" spellcheck="false"><%= it.edit.values.display %></textarea></div>
      <% } %>
      <div class="actions"><button>Save details</button></div>
    </form>
  </section>
<% } else if (it.found.display) { %>
  <section class="card"><header><h2>Display fields</h2></header><pre class="padded"><%= it.found.display %></pre></section>
<% } %>`;

const definition = `
<header class="heading">
  <div><p class="eyebrow"><%= it.isPattern ? 'pattern' : it.kind %></p><h1><%= it.found.identifier %></h1>
    <% if (it.found.name) { %><p><%= it.found.name %></p><% } %></div>
  <div class="actions">
    <% if (it.grants && it.frame.mayChange) { %><a class="button jump" href="#granting">Grant…</a><% } %>
    <% if (it.who) { %><a class="button" href="<%= it.who %>">Who can?</a><% } %>
    <a class="button" href="<%= it.history %>">History</a>
    <% if (it.frame.mayChange) { %><a class="button danger" href="<%= it.deletion %>">Delete…</a><% } %>
  </div>
</header>
<div class="columns">
  <div class="stack">
    <% if (it.grants) { %>
      <section class="card" id="grants">
        <header><h2>Holds</h2>
          <%~ include('@search', { field: 'q', label: 'Search grants', resets: ['page'], anchor: 'grants' }) %></header>
        <%~ include('@grants', { list: it.grants, ends: ['link'], anchor: 'grants', none: 'No grants to show.' }) %>
      </section>
      <%~ include('@picture') %>
    <% } %>
    <section class="card" id="holders">
      <header><h2>Held by</h2></header>
      <%~ include('@grants', { list: it.holders, ends: ['holder'], anchor: 'holders', none: 'Nobody holds it directly.' }) %>
    </section>
    <% if (it.matrix) { %><%~ include('@matrix') %><% } %>
  </div>
  <div class="stack">
    <% if (it.grants) { %><%~ include('@granting') %><% } %>
    <%~ include('@details') %>
  </div>
</div>`;

const deletion = `
<header class="heading"><h1><%= it.page.title %></h1></header>
<form class="card narrow padded stack" method="post" action="<%= it.page.here %>">
  <%~ include('@action', { action: 'delete' }) %>
  <p>Every grant of this <%= it.kind %> goes with it, in every tenant. This cannot be undone.</p>
  <% if (it.groups.length === 0) { %><p>Nobody holds it.</p><% } %>
  <% for (const { heading, links, total } of it.groups) { %>
    <h2>It affects <%= heading %></h2>
    <ul class="chips">
      <% for (const to of links) { %><li><%~ include('@link', { to }) %></li><% } %>
      <% if (total > links.length) { %><li class="muted">and <%= (total - links.length).toLocaleString('en') %> more</li><% } %>
    </ul>
  <% } %>
  <% if (it.denials) { %><p class="banner warn">This also ends <%= it.denials %>, so somebody may be allowed more than before.</p><% } %>
  <% if (it.frame.mayChange) { %><%~ include('@reason', { action: 'delete' }) %><% } %>
  <div class="actions">
    <% if (it.frame.mayChange) { %><button class="primary danger">Delete the <%= it.kind %></button><% } %>
    <a class="button" href="<%= it.back %>">Cancel</a>
  </div>
</form>`;

const grant = `
<header class="heading"><h1><%= it.page.title %></h1></header>
<form class="card narrow padded stack" method="post" action="<%= it.page.here %>">
  <%~ include('@path', { steps: [{ link: it.grant.holder, terms: [] }, it.grant] }) %>
  <% if (it.frame.mayChange) { const read = (field) => it.edit.values[field]; %>
    <%~ include('@action', { action: 'edit' }) %>
    <%~ include('@hidden', { pairs: it.edit.stamps }) %>
    <div class="fields">
      <%~ include('@input', { input: { label: 'Expires (UTC)', name: 'expiry', type: 'datetime-local', value: read('expiry') } }) %>
      <% if (it.takesLimit) { %><%~ include('@limit', { read }) %><% } %>
    </div>
    <%~ include('@reason', { action: 'edit' }) %>
    <div class="actions"><button class="primary">Save</button><a class="button" href="<%= it.grant.holder.href %>">Cancel</a></div>
  <% } %>
</form>`;

export const DEFINITION_PAGES = { bundles, abilities, details, definition, deletion, grant };
