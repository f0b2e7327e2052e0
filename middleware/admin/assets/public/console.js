// Conveniences only: every page works without this script.
'use strict';

for (const input of document.querySelectorAll('[data-suggests]')) {
  const list = document.body.appendChild(document.createElement('datalist'));
  list.id = 'suggestions-' + input.name;
  input.setAttribute('list', list.id);
  let timer;
  let latest = 0;

  const suggest = async () => {
    const { suggests } = input.dataset;
    const kind = suggests.startsWith('@') ? input.form.elements[suggests.slice(1)].value : suggests;
    const turn = ++latest;
    const names = await fetch('suggestions.json?' + new URLSearchParams({ kind, q: input.value }))
      .then((response) => (response.ok ? response.json() : []))
      .catch(() => []);
    if (turn === latest) list.replaceChildren(...names.map((name) => new Option('', name)));
  };
  input.addEventListener('focus', suggest);
  input.addEventListener('input', () => {
    clearTimeout(timer);
    timer = setTimeout(suggest, 150);
  });
}

for (const form of document.querySelectorAll('[data-matrix]')) {
  const output = form.querySelector('output');
  if (!output) continue;
  const hint = output.textContent;
  const boxes = [...form.querySelectorAll('[type=checkbox]')];
  const was = form.elements.was.value;
  let changed = 0;

  const count = () => {
    changed = boxes.filter((box, at) =>
      box.closest('td').classList.toggle('changed', box.checked !== (was[at] === '1')),
    ).length;
    output.textContent = changed ? changed + (changed === 1 ? ' unsaved change' : ' unsaved changes') : hint;
    form.classList.toggle('unsaved', changed > 0);
  };
  form.addEventListener('change', count);
  addEventListener('pageshow', count);
  form.addEventListener('submit', () => (changed = 0));
  addEventListener('beforeunload', (event) => changed > 0 && event.preventDefault());
}
