const performers = `
<header class="heading"><div><h1>Performers</h1><p>The people and services that act in the app.</p></div></header>
<section class="card">
  <header><h2><%= it.page.asked('q') ? 'Matches' : 'All performers' %></h2>
    <%~ include('@search', { field: 'q', label: 'Search performers', resets: ['page'], anchor: 'main' }) %></header>
  <% if (it.rows.length === 0) { %><p class="empty">Nobody matches.</p><% } else { %>
    <table class="stacking">
      <thead><tr><th scope="col">Performer</th><th scope="col">Own roles and plans</th></tr></thead>
      <tbody>
        <% for (const { person, bundles, hasMore } of it.rows) { %>
          <tr>
            <th scope="row"><%~ include('@link', { to: person }) %> <span class="aside">#<%= person.performerId %></span></th>
            <td>
              <% for (const { link, tenant } of bundles) { %>
                <%~ include('@link', { to: link }) %><% if (tenant) { %> <span class="term">in <%= tenant %></span><% } %>
              <% } %>
              <% if (hasMore || bundles.length === 0) { %><span class="muted"><%= hasMore ? 'and more' : 'none' %></span><% } %>
            </td>
          </tr>
        <% } %>
      </tbody>
    </table>
  <% } %>
  <% if (it.isCut) { %><p class="foot">These are the first <%= it.rows.length %>. Type more to narrow the search.</p><% } %>
  <% if (it.pager) { %><%~ include('@pager', { anchor: 'main' }) %><% } %>
</section>`;

const performer = `
<header class="heading">
  <div><p class="eyebrow">Performer #<%= it.person.performerId %></p><h1><%= it.person.text %></h1>
    <% if (it.person.identifier && it.person.identifier !== it.person.text) { %><p><%= it.person.identifier %></p><% } %></div>
  <div class="actions">
    <% if (it.frame.mayChange) { %><a class="button jump" href="#granting">Grant…</a><% } %>
    <a class="button" href="<%= it.why %>">Why?</a>
    <a class="button" href="<%= it.history %>">History</a>
  </div>
</header>
<div class="columns">
  <div class="stack">
    <section class="card" id="grants">
      <header><h2>Own grants and denials</h2>
        <%~ include('@search', { field: 'q', label: 'Search grants', resets: ['page'], anchor: 'grants' }) %></header>
      <%~ include('@grants', { list: it.grants, ends: ['link'], anchor: 'grants', none: 'No grants to show.' }) %>
    </section>
    <section class="card" id="access">
      <header><h2>What they may do<%= it.tenant ? ' in ' + it.tenant : '' %></h2>
        <form class="search" action="performer#access">
          <%~ include('@hidden', { pairs: [['id', it.person.performerId]] }) %>
          <input name="tenant" value="<%= it.tenant ?? '' %>" aria-label="Tenant to show" placeholder="Tenant" maxlength="255" autocapitalize="none">
          <button>Show</button>
        </form>
      </header>
      <% if (it.tenants.length > 1) { %>
        <div class="tabs">
          <% for (const { tenant, href } of it.tenants) { %>
            <a href="<%= href %>#access"<% if (tenant === it.tenant) { %> aria-current="true"<% } %>><%= tenant ?? 'No tenant' %></a>
          <% } %>
        </div>
      <% } %>
      <header><h3>Roles and plans</h3></header>
      <% if (it.bundles.rows.length === 0) { %><p class="empty">None.</p><% } else { %>
        <ul class="rows"><% for (const steps of it.bundles.rows) { %><li><%~ include('@path', { steps }) %></li><% } %></ul>
      <% } %>
      <%~ include('@pager', { pager: it.bundles.pager, anchor: 'access' }) %>
      <header id="abilities"><h3>Abilities</h3>
        <%~ include('@search', { field: 'ability', label: 'Search abilities', resets: ['rows'], anchor: 'abilities' }) %></header>
      <% if (it.abilities.rows.length === 0) { %><p class="empty">None.</p><% } else { %>
        <table class="stacking">
          <thead><tr><th scope="col">Ability</th><th scope="col">By this path</th></tr></thead>
          <tbody>
            <% for (const { link, isAllowed, steps } of it.abilities.rows) { %>
              <tr>
                <th scope="row"><span class="badge <%= isAllowed ? 'good' : 'bad' %>"><%= isAllowed ? 'allowed' : 'denied' %></span> <%~ include('@link', { to: link }) %></th>
                <td><div class="chips"><% if (steps.length === 1) { %><span class="muted">directly:</span><% } %><%~ include('@path', { steps }) %></div></td>
              </tr>
            <% } %>
          </tbody>
        </table>
      <% } %>
      <%~ include('@pager', { pager: it.abilities.pager, anchor: 'abilities' }) %>
      <header id="records"><h3>On records</h3></header>
      <%~ include('@grants', { list: it.onRecords, ends: ['link', 'holder'], anchor: 'records', none: 'None.' }) %>
    </section>
  </div>
  <div class="stack"><%~ include('@granting') %></div>
</div>`;

export const PERFORMER_PAGES = { performers, performer };
