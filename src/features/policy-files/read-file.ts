import type { PolicyFile } from './policy-file';
import { refuse } from '../notation/problems';
import { readDocument } from './read-document';
import { isTable, readTable } from './read-table';
import { decode } from './syntax/decode';
import { readJson } from './syntax/json';
import { readYaml } from './syntax/yaml';
import type { ImportOptions, PolicyFormat } from './types';

function refuseCasbin(text: string): void {
  if (!/^\s*(?:"?[pg]\d?"? *[,;]|\[request_definition\])/m.test(text.slice(0, 10_000))) return;
  refuse(
    1,
    'This looks like a file of Casbin\'s, whose columns differ from ours. docs/coming-from.md in the package tells how to convert it, under "Casbin".',
  );
}

function formatOf(text: string): PolicyFormat {
  // JSON's keys are in double quotes, so this is YAML's way of writing a mapping on one line.
  if (/^\s*(#.*\n\s*|---\s+){0,100}\{\s*['a-z$]/i.test(text)) return 'yaml';
  if (/^\s*(\{|\/[/*][^]{0,1000}?\n\s*\{)/.test(text)) return 'json';
  if (/^ *["']?(version|abilities|roles|plans|groups|performers)["']? *:/m.test(text)) return 'yaml';
  if (isTable(text)) return 'csv';
  refuseCasbin(text);
  return refuse(
    1,
    'This is not a policy file. YAML and JSON have a "version", and CSV has the columns holder and target.',
  );
}

/** Faults that leave the rest readable are in the file's `problems`; others throw. */
export function readFile(
  source: string | Uint8Array,
  { format, encoding }: Pick<ImportOptions, 'format' | 'encoding'>,
): PolicyFile {
  const text = decode(source, encoding);
  if (text.trim() === '') refuse(1, 'The file is empty.');
  if (text.startsWith('```'))
    refuse(1, 'The file is wrapped in a Markdown fence. Remove the lines with ```.');
  const chosen = format ?? formatOf(text);
  if (format === 'csv' && !isTable(text)) refuseCasbin(text);
  if (chosen === 'csv') return readTable(text);
  return readDocument(chosen === 'json' ? readJson(text) : readYaml(text));
}
