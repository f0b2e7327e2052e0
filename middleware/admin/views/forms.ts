const hidden = `<% for (const [name, value] of it.pairs) { %><input type="hidden" name="<%= name %>" value="<%= value %>"><% } %>`;

const action = `<% if (it.frame.mayChange) { %><%~ include('@hidden', { pairs: [...Object.entries(it.frame.hidden), ['do', it.action]] }) %><% } %>`;

/** `suggests` is a kind of name, or `@` and the name of the select that holds one. */
const input = `
<% const { label, name, value, type = 'text', hint, suggests, list, isRequired, isProse } = it.input; %>
<label class="field"><span><%= label %></span>
  <input name="<%= name %>" type="<%= type %>" value="<%= value %>" autocomplete="off"
    <% if (type === 'text') { %>maxlength="<%= isProse ? 2000 : 255 %>"<% } %>
    <% if (type === 'text' && !isProse) { %>autocapitalize="none" spellcheck="false"<% } %>
    <% if (type === 'number') { %>min="0"<% } %>
    <% if (hint) { %>placeholder="<%= hint %>"<% } %>
    <% if (suggests) { %>data-suggests="<%= suggests %>"<% } %>
    <% if (list) { %>list="<%= list %>"<% } %>
    <%= isRequired ? 'required' : '' %>>
</label>`;

const select = `
<% const { label, name, value, choices } = it.select; %>
<div class="field"><label for="<%= name %>"><%= label %></label>
  <select id="<%= name %>" name="<%= name %>">
    <% for (const option of choices) { const [key, text] = Array.isArray(option) ? option : [option, option[0].toUpperCase() + option.slice(1)]; %>
      <option value="<%= key %>"<%= key === value ? ' selected' : '' %>><%= text %></option>
    <% } %>
  </select>
</div>`;

const search = `
<form class="search" role="search" aria-label="<%= it.label %>" action="<%= it.page.here %>#<%= it.anchor %>">
  <%~ include('@hidden', { pairs: it.page.kept([it.field, ...it.resets]) }) %>
  <% if (it.offersNamed) { %>
    <label class="check"><input type="checkbox" name="named" value="1"<%= it.page.asked('named') ? ' checked' : '' %>> Only those granted or denied here</label>
  <% } %>
  <input type="search" name="<%= it.field %>" value="<%= it.page.asked(it.field) %>" aria-label="<%= it.label %>" placeholder="<%= it.label %>" maxlength="255" autocapitalize="none">
  <button>Search</button>
</form>`;

const creation = `
<% if (it.frame.mayChange) { %>
  <details class="creation"<%= it.page.refused === 'create' ? ' open' : '' %>>
    <summary class="button primary">New <%= it.kind %></summary>
    <form class="card padded stack" method="post" action="<%= it.page.here %>">
      <%~ include('@action', { action: 'create' }) %>
      <%~ include('@input', { input: { label: 'Name in code', name: 'identifier', value: it.page.typed('create', 'identifier'), isRequired: true } }) %>
      <%~ include('@input', { input: { label: 'Display name', name: 'name', value: it.page.typed('create', 'name'), hint: 'Optional', isProse: true } }) %>
      <div class="actions"><button class="primary">Create <%= it.kind %></button></div>
    </form>
  </details>
<% } %>`;

/** `read` gives a field's value, here and in `limit`. */
const scope = `
<%~ include('@input', { input: { label: 'Record type', name: 'type', value: it.read('type'), hint: 'None', list: 'types' } }) %>
<datalist id="types"><% for (const type of it.types) { %><option value="<%= type %>"></option><% } %></datalist>
<%~ include('@input', { input: { label: 'Record id', name: 'record', value: it.read('record'), hint: 'An id, or * for all' } }) %>
<%~ include('@input', { input: { label: 'Tenant', name: 'tenant', value: it.read('tenant'), hint: it.noTenant } }) %>`;

const limit = `
<%~ include('@input', { input: { label: 'Limit', name: 'limit', type: 'number', value: it.read('limit'), hint: 'Unlimited' } }) %>
<%~ include('@select', { select: { label: 'Period', name: 'period', value: it.read('period'), choices: [['', 'All time'], ['day', 'Each day'], ['month', 'Each month']] } }) %>
<%~ include('@select', { select: { label: 'Counted for', name: 'scope', value: it.read('scope'), choices: [['performer', 'Each performer'], ['tenant', 'The whole tenant']] } }) %>`;

const reason = `<%~ include('@input', { input: { label: 'Reason', name: 'reason', value: it.page.typed(it.action, 'reason'), hint: 'Optional, for the audit log', isProse: true } }) %>`;

const granting = `
<% if (it.frame.mayChange) { %>
  <% const isAgain = it.page.refused === 'grant'; %>
  <% const read = (field) => (!isAgain && field === 'tenant' ? it.page.asked(field) : it.page.typed('grant', field)); %>
  <section class="card" id="granting">
    <header><h2>Grant or deny</h2></header>
    <form class="padded stack" method="post" action="<%= it.page.here %>">
      <%~ include('@action', { action: 'grant' }) %>
      <div class="pair">
        <%~ include('@select', { select: { label: 'Kind', name: 'kind', value: read('kind'), choices: it.kinds } }) %>
        <%~ include('@input', { input: { label: 'Name', name: 'target', value: read('target'), suggests: '@kind', isRequired: true } }) %>
      </div>
      <div class="fields">
        <%~ include('@scope', { read, noTenant: 'Every tenant' }) %>
        <%~ include('@input', { input: { label: 'Expires (UTC)', name: 'expiry', type: 'datetime-local', value: read('expiry') } }) %>
      </div>
      <details<%= read('limit') || read('period') ? ' open' : '' %>>
        <summary>Set a quota</summary>
        <div class="fields"><%~ include('@limit', { read }) %></div>
      </details>
      <%~ include('@reason', { action: 'grant' }) %>
      <div class="actions">
        <button class="primary" name="effect" value="allow">Grant</button>
        <button class="danger" name="effect" value="deny">Deny</button>
      </div>
    </form>
  </section>
<% } %>`;

export const FORMS = { hidden, action, input, select, search, creation, scope, limit, reason, granting };
