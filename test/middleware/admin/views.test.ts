import { jsx, toHtml } from '../../../middleware/admin/views/jsx-runtime';

test('text is escaped in content and in attributes', () => {
  const text = `<b a="1" b='2'>&amp;`;
  const escaped = '&lt;b a=&quot;1&quot; b=&#39;2&#39;&gt;&amp;amp;';
  expect(toHtml(jsx('p', { title: text, children: [[text]] }))).toBe(`<p title="${escaped}">${escaped}</p>`);
});

test('zero and empty text are values, and false, null and undefined are not', () => {
  const props = { value: '', min: 0, required: true, checked: false, list: null, id: undefined };
  expect(toHtml([jsx('input', props), 0, false, null, undefined])).toBe('<input value="" min="0" required>0');
});

test('data that looks like an element is not written as markup', () => {
  expect(toHtml({ write: () => '<script>' } as any)).toBe('');
});
