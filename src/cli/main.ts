#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { run } from './program';

const manifest = readFileSync(path.join(__dirname, '..', '..', '..', 'package.json'), 'utf8');
const { version } = JSON.parse(manifest) as { version: string };

// `run` has flushed the output. Waiting instead would hang on the socket that pg leaves open after a failed login.
void run(process.argv.slice(2), process, version).then((code) => process.exit(code));
