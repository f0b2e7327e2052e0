const question = `
<%~ include('@input', { input: { label: 'Ability', name: 'ability', value: it.page.asked('ability'), suggests: 'ability', isRequired: true } }) %>
<%~ include('@scope', { read: it.page.asked, noTenant: 'None' }) %>`;

const why = `
<header class="heading"><div><h1>Why?</h1><p>Whether a performer has an ability, and which grants decide it.</p></div></header>
<form class="card padded stack" action="why">
  <% if (it.person) { %><%~ include('@hidden', { pairs: [['id', it.person.performerId]] }) %><% } %>
  <div class="fields">
    <%~ include('@input', { input: { label: 'Performer', name: 'performer', value: it.person?.text ?? it.page.asked('performer'), hint: 'A name, or #key', suggests: 'performer', isRequired: true } }) %>
    <%~ include('@question') %>
  </div>
  <div class="actions"><button class="primary">Explain</button></div>
</form>
<% if (it.choices.length > 0) { %>
  <section class="card">
    <header><h2>Which performer?</h2></header>
    <ul class="rows"><% for (const to of it.choices) { %><li><%~ include('@link', { to }) %> <span class="aside">#<%= to.performerId %></span></li><% } %></ul>
  </section>
<% } %>
<% if (it.answer) { const { allowed, words, reason, steps } = it.answer; %>
  <section class="card padded stack verdict <%= allowed ? 'allowed' : 'refused' %>">
    <h2><%= allowed ? 'Allowed' : 'Refused' %></h2>
    <p><%~ include('@link', { to: it.person }) %> <%= allowed ? 'has' : 'does not have' %> <strong><%= words %></strong>. <%= reason %></p>
    <% if (steps.length > 0) { %><%~ include('@path', { steps: [{ link: it.person, terms: [] }, ...steps] }) %><% } %>
    <p class="muted">This answers for grants alone. A route may have other rules as well, such as a role or ownership.</p>
  </section>
<% } %>`;

const who = `
<header class="heading"><div><h1>Who can?</h1><p>Everyone whose grants give them an ability.</p></div></header>
<form class="card padded stack" action="who">
  <div class="fields"><%~ include('@question') %></div>
  <div class="actions"><button class="primary">List them</button></div>
</form>
<% if (it.answer) { %>
  <section class="card" id="answer">
    <header><h2>Who has <%= it.answer.words %></h2></header>
    <% if (it.answer.rows.length === 0) { %><p class="empty">Nobody.</p><% } else { %>
      <ul class="rows">
        <% for (const { person, why } of it.answer.rows) { %>
          <li><div class="grow"><%~ include('@link', { to: person }) %> <span class="aside">#<%= person.performerId %></span></div>
            <a class="button small quiet" href="<%= why %>" aria-label="Why? <%= person.text %>">Why?</a></li>
        <% } %>
      </ul>
    <% } %>
    <%~ include('@pager', { pager: it.answer.pager, anchor: 'answer' }) %>
  </section>
<% } %>`;

const audit = `
<% const asked = it.page.asked; %>
<header class="heading"><div><h1>Audit log</h1><p>Every change to grants and definitions, however it was made. Newest first.</p></div></header>
<details class="card padded"<%= it.page.kept(['after']).some(([, value]) => value) ? ' open' : '' %>>
  <summary>Filter</summary>
  <form class="stack" action="audit">
    <div class="fields four">
      <%~ include('@select', { select: { label: 'Kind of holder', name: 'holder_kind', value: asked('holder_kind'), choices: ['performer', 'role', 'plan'] } }) %>
      <%~ include('@input', { input: { label: 'Holder', name: 'holder', value: asked('holder'), hint: 'Any', suggests: '@holder_kind' } }) %>
      <%~ include('@select', { select: { label: 'Kind of target', name: 'target_kind', value: asked('target_kind'), choices: ['ability', 'role', 'plan'] } }) %>
      <%~ include('@input', { input: { label: 'Target', name: 'target', value: asked('target'), hint: 'Any', suggests: '@target_kind' } }) %>
      <%~ include('@input', { input: { label: 'First day (UTC)', name: 'since', type: 'date', value: asked('since') } }) %>
      <%~ include('@input', { input: { label: 'Last day (UTC)', name: 'until', type: 'date', value: asked('until') } }) %>
      <%~ include('@input', { input: { label: 'Actor', name: 'actor', value: asked('actor'), hint: 'Anyone' } }) %>
    </div>
    <div class="actions"><button class="primary">Apply</button><a class="button" href="audit">Clear</a></div>
  </form>
</details>
<% if (it.log) { %>
  <div class="card" id="log">
    <% if (it.log.rows.length === 0) { %><p class="empty">No entries match.</p><% } else { %>
      <table class="stacking log">
        <thead><tr><th scope="col">When</th><th scope="col">Change</th><th scope="col">By</th></tr></thead>
        <tbody>
          <% for (const entry of it.log.rows) { %>
            <tr>
              <td class="muted"><time datetime="<%= entry.at %>"><%= entry.time %></time></td>
              <td><%= entry.verb %> <%~ include('@link', { to: entry.target }) %>
                <% if (entry.holder) { %><%= entry.preposition %> <%~ include('@link', { to: entry.holder }) %><% } %>
                <%~ include('@marks', { step: entry }) %>
                <% if (entry.reason) { %><q><%= entry.reason %></q><% } %></td>
              <td><% if (entry.actor) { %><a class="name" href="<%= entry.actor.href %>"><%= entry.actor.text %></a>
                <% } else { %><span class="muted">database user <%= entry.databaseUser %></span><% } %></td>
            </tr>
          <% } %>
        </tbody>
      </table>
    <% } %>
    <%~ include('@pager', { pager: it.log.pager, anchor: 'log' }) %>
  </div>
<% } %>`;

export const INQUIRY_PAGES = { question, why, who, audit };
