const layout = `<!doctype html>
<html lang="en">
<head>
  <meta charset="utf-8">
  <meta name="viewport" content="width=device-width, initial-scale=1">
  <meta name="robots" content="noindex">
  <title><%= it.page.title %> · <%= it.frame.title %></title>
  <link rel="icon" href="<%= it.page.assets.icon %>">
  <link rel="stylesheet" href="<%= it.page.assets.style %>">
  <script src="<%= it.page.assets.script %>" defer></script>
</head>
<body>
  <a class="skip" href="#main">Skip to the content</a>
  <header class="side">
    <a class="brand" href="roles"><img src="<%= it.page.assets.icon %>" alt="" width="26" height="26"><%= it.frame.title %></a>
    <nav aria-label="Sections">
      <% for (const [name, label] of Object.entries(it.page.sections)) { %>
        <a href="<%= name %>"<% if (name === it.page.section) { %> aria-current="page"<% } %>><%= label %></a>
      <% } %>
    </nav>
    <div class="account">
      <% if (!it.frame.mayChange) { %><span class="badge warn">Read-only</span><% } %>
      <a href="<%= it.frame.admin.href %>"><%= it.frame.admin.text %></a>
      <% if (it.frame.home) { %><a href="<%= it.frame.home %>">Back to the app</a><% } %>
    </div>
  </header>
  <main id="main" tabindex="-1">
    <% if (it.page.problem) { %><p class="banner bad" role="alert"><%= it.page.problem %></p>
    <% } else if (it.page.notice) { %><p class="banner good" role="status"><%= it.page.notice %></p><% } %>
    <%~ it.body %>
  </main>
</body>
</html>`;

const problem = `
<header class="heading"><h1><%= it.page.title %></h1></header>
<p><a class="button" href="<%= it.retry %>"><%= it.retry === 'roles' ? 'Go to the start' : 'Reload the page' %></a></p>`;

const lockout = `
<header class="heading"><h1><%= it.page.title %></h1></header>
<form class="card narrow padded stack" method="post" action="<%= it.page.here %>">
  <%~ include('@hidden', { pairs: [...Object.entries(it.frame.hidden), ...it.fields] }) %>
  <p class="banner warn" role="alert">After this change you could no longer open this console, so you could not undo it.</p>
  <p>Nothing has been changed yet. Before you go on, make sure that somebody else can still get in.</p>
  <div class="actions">
    <a class="button primary" href="<%= it.page.here %>">Keep my access</a>
    <button class="danger">Go on and lock me out</button>
  </div>
</form>`;

export const FRAME = { layout, problem, lockout };
