// Compares the built package's types with the report in api/. With --write, it updates the report.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { Extractor, ExtractorConfig } from '@microsoft/api-extractor';

const root = path.resolve(import.meta.dirname, '..');
const packageJsonFullPath = path.join(root, 'package.json');
const scratch = path.join(root, 'reports');
const write = process.argv.includes('--write');

// One report for all entries, each as a namespace, so that the types which they share stand once.
const entry = path.join(scratch, 'entries.d.ts');
const namespaces = Object.entries(JSON.parse(readFileSync(packageJsonFullPath, 'utf8')).exports)
  .filter(([, { types }]) => types)
  .map(([subpath, { types }]) => {
    const name = subpath === '.' ? 'main' : path.basename(subpath);
    return `import * as ${name} from '.${types.replace('.d.ts', '')}'; export { ${name} };`;
  });
mkdirSync(scratch, { recursive: true });
writeFileSync(entry, namespaces.join('\n'));

const quiet = { default: { logLevel: 'none' } };
const compilerOptions = {
  module: 'node16',
  lib: ['es2023'],
  types: ['node'],
  strict: true,
  skipLibCheck: true,
};
const config = ExtractorConfig.prepare({
  packageJsonFullPath,
  configObject: {
    projectFolder: root,
    newlineKind: 'lf',
    mainEntryPointFilePath: entry,
    compiler: { overrideTsconfig: { compilerOptions, files: [entry] } },
    apiReport: {
      enabled: true,
      reportFileName: 'terminator-authz',
      reportFolder: path.join(root, 'api'),
      reportTempFolder: scratch,
      includeForgottenExports: true,
    },
    messages: { extractorMessageReporting: quiet, tsdocMessageReporting: quiet },
  },
});
const { apiReportChanged, errorCount } = Extractor.invoke(config, {
  localBuild: write,
  messageCallback: (message) => (message.handled = message.logLevel !== 'error'),
});

const report = readFileSync(path.join(scratch, 'terminator-authz.api.md'), 'utf8');
const fault =
  (errorCount > 0 && 'could not be read') ||
  (/\bany\b/.test(report.replace(/^(\s*\/\/|>).*/gm, '')) && 'has "any" in it') ||
  (apiReportChanged && !write && 'differs from the report in api/. If that is meant: npm run api -- --write');
console.log(`The public API ${fault || 'is as reported'}.`);
if (fault) process.exitCode = 1;
